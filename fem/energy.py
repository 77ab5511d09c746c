"""The energy of each plate theory, as a list of terms. This is the only place where the elements state it.

A term adds ½ ∫ c e · L e over its domain, with a strain e, a symmetric matrix L (the law) and a coefficient c(x, y).
The terms of each kind sum to a matrix: the stiffness K, the mass M, or the geometric stiffness G. Statics solves
K a = f, vibration (K + G) a = ω² M a, and buckling K a = -λ G a.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, reduce

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.errors import InputError
from platebench.cases.case import Case


class Kind(Enum):
    STIFFNESS = auto()
    MASS = auto()
    GEOMETRIC = auto()


STIFFNESS, MASS, GEOMETRIC = Kind


@dataclass(frozen=True)
class Plate:
    """The whole area."""


@dataclass(frozen=True)
class AlongEdge:
    name: str


@dataclass(frozen=True)
class AtPoint:
    at: Point


Domain = Plate | AlongEdge | AtPoint
PLATE = Plate()


@dataclass(frozen=True)
class Strain:
    """Some components of one symmetric tensor, along x and y, or along an edge's normal n and tangent t.

    The tensor is a derivative of a field: of w or, on a thick plate, of the rotation θ or the shear strain γ = ∇w - θ.
    The first letter of a vector's row names its component.
    """

    field: str
    rows: tuple[str, ...]

    def __post_init__(self) -> None:
        letters = set("".join(self.rows))
        if len(set(map(len, self.rows))) != 1 or not (letters <= set("xy") or letters <= set("nt")):
            raise ValueError(f"the rows {self.rows} are not components of one tensor")

    @property
    def rank(self) -> int:
        return len(self.rows[0])

    @property
    def follows_edge(self) -> bool:
        return self.rows[0].startswith(("n", "t"))

    @cached_property
    def selection(self) -> Array:
        """Picks the rows from all components, which run from xx to yy, or from nn to tt."""
        return np.eye(self.rank + 1)[[row.count("y") + row.count("t") for row in self.rows]]


DEFLECTION = Strain("w", ("",))
SLOPE = Strain("w", ("x", "y"))
CURVATURE = Strain("w", ("xx", "yy", "xy"))
NORMAL_SLOPE = Strain("w", ("n",))
BEAM_CURVATURES = Strain("w", ("tt", "nt"))
ROTATION = Strain("θ", ("x", "y"))
NORMAL_ROTATION = Strain("θ", ("n",))
ROTATION_CURVATURE = Strain("θ", ("xx", "yy", "xy"))  # the symmetric gradient
SHEAR_STRAIN = Strain("γ", ("x", "y"))


class Coefficient(ABC):
    @property
    @abstractmethod
    def degree(self) -> int | None:
        """As a polynomial; None for a formula."""

    @abstractmethod
    def __call__(self, x: Array, y: Array) -> Array: ...

    @abstractmethod
    def gradient(self, x: Array, y: Array) -> Array: ...


@dataclass(frozen=True)
class PowerOfThickness(Coefficient):
    """Relative to the nominal thickness, at which the laws are given."""

    case: Case
    power: int

    @cached_property
    def degree(self) -> int | None:
        return self.power if self.case.h.line() else None

    def __call__(self, x: Array, y: Array) -> Array:
        return reduce(np.multiply, [self.case.relative_thickness(x, y)] * self.power)  # quicker than a power

    def gradient(self, x: Array, y: Array) -> Array:
        return self.power * self(x, y) * self.case.h.gradient(x, y) / self.case.h(x, y)


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    kind: Kind
    domain: Domain
    strain: Strain
    law: Array
    coefficient: Coefficient | None = None  # 1 everywhere

    @cached_property
    def moduli(self) -> Array:
        """The law on all components of the strain's tensor."""
        return self.strain.selection.T @ self.law @ self.strain.selection

    def scale(self, x: Array, y: Array) -> Array | float:
        return self.coefficient(x, y) if self.coefficient else 1.0


def kirchhoff(case: Case) -> Iterator[Term]:
    yield Term("bending", STIFFNESS, PLATE, CURVATURE, case.rigidities.energy_matrix, _thickness(case, 3))
    for name, edge in case.edges.items():
        if edge.is_beam:
            yield Term("beam", STIFFNESS, AlongEdge(name), BEAM_CURVATURES, np.diag([edge.bending, edge.torsion]))
        if edge.spring:
            yield Term("edge spring", STIFFNESS, AlongEdge(name), NORMAL_SLOPE, _scalar(edge.spring))
    for spring in case.springs:
        yield Term("spring", STIFFNESS, AtPoint(spring.at), DEFLECTION, _scalar(spring.stiffness))
    yield from _on_the_deflection(case)


def mindlin(case: Case) -> Iterator[Term]:
    h = case.nominal_thickness
    yield Term("bending", STIFFNESS, PLATE, ROTATION_CURVATURE, case.rigidities.energy_matrix, _thickness(case, 3))
    yield Term("shear", STIFFNESS, PLATE, SHEAR_STRAIN, case.shear_modulus * h * np.eye(2), _thickness(case, 1))
    for name, edge in case.edges.items():
        if edge.spring:
            yield Term("edge spring", STIFFNESS, AlongEdge(name), NORMAL_ROTATION, _scalar(edge.spring))
    yield Term("rotary inertia", MASS, PLATE, ROTATION, _density(case) * h**3 / 12 * np.eye(2), _thickness(case, 3))
    yield from _on_the_deflection(case)


def _on_the_deflection(case: Case) -> Iterator[Term]:
    """The terms that both theories have."""
    mass = _density(case) * case.nominal_thickness
    yield Term("soil", STIFFNESS, PLATE, DEFLECTION, _scalar(case.soil))
    yield Term("inertia", MASS, PLATE, DEFLECTION, _scalar(mass), _thickness(case, 1))
    yield Term("membrane forces", GEOMETRIC, PLATE, SLOPE, case.analysis.membrane_forces)


def _thickness(case: Case, power: int) -> Coefficient | None:
    return None if case.has_constant_thickness else PowerOfThickness(case, power)


def _density(case: Case) -> float:
    return case.material.density or 0.0


def _scalar(value: float) -> Array:
    return np.array([[value]], float)


def terms_of(case: Case) -> list[Term]:
    """Those of the case's theory that store any energy."""
    theory = mindlin if case.is_thick else kirchhoff
    return [term for term in theory(case) if term.law.any()]


def grouped(terms: Iterable[Term], kind: Kind) -> list[list[Term]]:
    """Those of one kind, in groups that have one type of domain and one tensor, and so are integrated together."""
    groups: dict[tuple[type, str, int, bool], list[Term]] = {}
    for term in terms:
        if term.kind is kind:
            strain = term.strain
            groups.setdefault((type(term.domain), strain.field, strain.rank, strain.follows_edge), []).append(term)
    return list(groups.values())


def on_plate(terms: Iterable[Term], kind: Kind, strain: Strain) -> list[Term]:
    """Those over the whole area that act on this strain's tensor."""
    wanted = kind, PLATE, strain.field, strain.rank
    return [term for term in terms if (term.kind, term.domain, term.strain.field, term.strain.rank) == wanted]


def plate_moduli(terms: Iterable[Term], kind: Kind, strain: Strain, x: Array, y: Array) -> Array:
    """The sum of c L (..., r, r) of those same terms. It has no axes for the points if no coefficient varies."""
    moduli = (np.multiply.outer(term.scale(x, y), term.moduli) for term in on_plate(terms, kind, strain))
    return sum(moduli, np.zeros((strain.rank + 1, strain.rank + 1)))


def rigidity(terms: list[Term]) -> float:
    """√(D11 D22), at the nominal thickness."""
    bending = on_plate(terms, STIFFNESS, CURVATURE) + on_plate(terms, STIFFNESS, ROTATION_CURVATURE)
    moduli = np.sum([term.moduli for term in bending], axis=0)
    return float(np.sqrt(moduli[0, 0] * moduli[2, 2]))


def moduli_along(terms: list[Term], edges: Array, x: Array, y: Array) -> Array:
    """The sum of c L (side, point, r, r) of a group along edges, from the name of the edge that each side lies on."""
    total = np.zeros((*x.shape, *terms[0].moduli.shape))
    for term in terms:
        assert isinstance(term.domain, AlongEdge)
        on = edges == term.domain.name
        total[on] += np.multiply.outer(term.scale(x[on], y[on]), term.moduli)
    return total


def flux(terms: list[Term], x: Array, y: Array, vectors: Array) -> Array:
    """The sum of c L times vectors (2, ...), for terms whose strain is a vector."""
    return sum((term.scale(x, y) * np.tensordot(term.moduli, vectors, 1) for term in terms), np.zeros(vectors.shape))


def refusal(method: str, term: Term, reason: str) -> InputError:
    return InputError(f"{method} cannot take the energy term '{term.name}': {reason}")
