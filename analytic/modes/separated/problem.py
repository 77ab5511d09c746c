"""A plate whose modes are w = Y(y) times a sine along the other coordinate, and what a theory must say about it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platebench.analytic.numerics.cells import zeros
from platebench.analytic.numerics.waves import Waves
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.cases.material import Rigidities

Across = Callable[[Array], Array]  # Y at values of y


class Separable(ABC):
    """y runs from `start` over `width`, and u over the same from 0 to 1. `D` and `forces` have x along the sine."""

    case: Case
    name: str
    D: Rigidities
    forces: tuple[float, float]
    start: float
    width: float
    first: int  # harmonic
    is_round = False
    walls: tuple[float, ...] = ()  # in u

    @abstractmethod
    def point(self, y: Array) -> tuple[Array, Array]:
        """A point of the plate at each y."""

    @abstractmethod
    def split(self, n: int, twin: int, x: Array, y: Array) -> tuple[Array, Array]:
        """At points of the plate: the coordinate across, and the sine along."""

    @abstractmethod
    def ends(self, n: int) -> tuple[Edge, Edge]:
        """The conditions on Y."""

    @abstractmethod
    def strains(self, n: int, y: Array, Y: Array) -> tuple[Array, Array, Array]:
        """A thin plate's curvatures xx, yy, xy and slopes from Y [derivative, point, function]; and dA / dy."""

    @abstractmethod
    def end_stiffness(self, n: int) -> Array:
        """[end, against Y or Y'], in the measure of `strains`."""

    @abstractmethod
    def wave_number(self, n: int) -> float:
        """The least along the sine."""

    @property
    def across(self) -> tuple[Array, Array]:
        """The points at which u is 0 and 1."""
        first, last = np.transpose(self.point(self.start + self.width * np.arange(2.0)))
        return first, last

    @cached_property
    def lines(self) -> list[float]:
        """The values of u at the ends, the walls and the kinks of the thickness."""
        lines = [0.0, 1.0, *self.walls]
        for kink in self.case.h.kinks():
            found = zeros(kink, *self.across)
            lines += [u for u in found.tolist() if np.abs(np.subtract(lines, u)).min() > 1e-9]
        return sorted(lines)

    def twins(self, n: int) -> int:
        return 1

    def widest_cell(self, u: float) -> float:
        """That may begin here."""
        return 1.0


class Pencil(NamedTuple):
    """One harmonic's A x = (λ + shift) B x, dense."""

    A: Array
    B: Array
    modes: Callable[[Array, Array], tuple[Array, list[Across]]]  # from its values and vectors; it may sharpen them


class Theory(ABC):
    def __init__(self, problem: Separable, waves: Waves) -> None:
        self.problem, self.waves = problem, waves

    @abstractmethod
    def pencil(self, n: int, nodes: tuple[float, ...], degree: int) -> Pencil:
        """On polynomials between these values of u."""

    @abstractmethod
    def all_above(self, n: int, value: float) -> bool:
        """Whether this harmonic and all later ones surely have no eigenvalue below the value."""
