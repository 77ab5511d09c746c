"""The line across a plate on which the profiles live, and the harmonics along the other coordinate.

s runs across, and t along. A rectangle that is simply supported at t = 0 and t = a has the harmonics sin(α t) with
α = n π / a. On a disc or an annulus s is the radius and t the angle, and they are cos(α t) and sin(α t) with α = n.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from platebench.analytic import energy
from platebench.analytic.numerics.cells import zeros
from platebench.analytic.numerics.coverage import ENDS
from platebench.analytic.numerics.grid_lines import wall_runs
from platebench.analytic.numerics.oblique import frame_of
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.expression import PlaneFunction

COSINE, SINE = 1 + 0j, -1j  # each is the real part of its phase times exp(i α t)


class Section(ABC):
    case: Case
    is_round: bool
    across: str  # the direction, x or y, of the line t = 0
    start: float
    end: float
    edges: dict[str, float]  # the s of each edge that runs along t
    walls: tuple[float, ...] = ()  # the same of walls
    fundamental: float  # α of harmonic 1

    @abstractmethod
    def point(self, s: Array, t: Array | float = 0.0) -> tuple[Array, Array]:
        """x and y."""

    @abstractmethod
    def coordinates(self, x: Array, y: Array) -> tuple[Array, Array]:
        """s and t."""

    @abstractmethod
    def phases(self, n: int) -> tuple[complex, ...]:
        """Those that w can have in this harmonic."""

    @abstractmethod
    def least_wave_number(self, n: int) -> float:
        """Per length along t, of the waves that bend the plate."""

    @cached_property
    def terms(self) -> list[energy.Term]:
        """Those that the case's analysis feels."""
        return [term for term in energy.terms(self.case) if term.role is not energy.MASS or not self.case.is_static]

    def __getstate__(self) -> dict[str, object]:
        """Solutions travel between processes, and a term's coefficient may be a function that cannot."""
        return {name: value for name, value in vars(self).items() if name != "terms"}

    @property
    def width(self) -> float:
        return self.end - self.start

    @property
    def has_centre(self) -> bool:
        return self.is_round and self.start == 0

    @property
    def end_points(self) -> tuple[Array, Array]:
        first, last = np.transpose(self.point(np.array([self.start, self.end])))
        return first, last

    def measure(self, s: Array) -> Array:
        """The length of a unit step in t."""
        return s if self.is_round else np.ones_like(s)

    def kinks(self, function: PlaneFunction) -> list[float]:
        """The values of s at which a formula breaks."""
        shares = [share for kink in function.kinks() for share in zeros(kink, *self.end_points).tolist()]
        return [self.start + self.width * share for share in shares]


class Strip(Section):
    """A rectangle whose sines run along x, or along y if it is `turned`."""

    is_round = False

    def __init__(self, case: Case, turned: bool = False) -> None:
        self.case = case
        self.turned = turned
        self.across = "x" if turned else "y"
        a, b = case.geometry.bounds[1].tolist()
        span, width = (b, a) if turned else (a, b)
        self.start = 0.0
        self.end = width
        self.edges = dict(zip(ENDS[not turned], (0.0, width), strict=True))
        self.fundamental = math.pi / span
        if case.walls and (frame := frame_of(case.geometry)):
            self.walls = tuple(run.at * width for run in wall_runs(case, frame))

    def point(self, s: Array, t: Array | float = 0.0) -> tuple[Array, Array]:
        along = t + np.zeros_like(s)
        return (s, along) if self.turned else (along, s)

    def coordinates(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (x, y) if self.turned else (y, x)

    def phases(self, n: int) -> tuple[complex, ...]:
        return (SINE,)

    def least_wave_number(self, n: int) -> float:
        return n * self.fundamental


class Radius(Section):
    """Of a disc or an annulus."""

    is_round = True
    across = "x"
    fundamental = 1.0

    def __init__(self, case: Case) -> None:
        self.case = case
        self.start = getattr(case.geometry, "inner_radius", 0.0)
        self.end = case.geometry.size / 2
        self.edges = {"hole": self.start, "rim": self.end} if self.start else {"rim": self.end}

    def point(self, s: Array, t: Array | float = 0.0) -> tuple[Array, Array]:
        return s * np.cos(t), s * np.sin(t)

    def coordinates(self, x: Array, y: Array) -> tuple[Array, Array]:
        return np.hypot(x, y), np.arctan2(y, x)

    def phases(self, n: int) -> tuple[complex, ...]:
        return (COSINE, SINE) if n else (COSINE,)

    def least_wave_number(self, n: int) -> float:
        """One wave fewer than at the rim, since the first only tilts a free plate."""
        return max(n - 1, 0) / self.end
