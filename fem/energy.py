"""The energy of each plate theory, as a list of terms. This is the only place where the elements state it.

A term adds ½ ∫ c e · L e over its domain, with a strain e, a constant matrix L (the law) and a coefficient c(x, y).
The terms of each kind sum to a matrix: the stiffness K, the mass M, or the geometric stiffness G. Statics solves
K a = f, vibration (K + G) a = ω² M a, and buckling K a = -λ G a.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

import numpy as np

from platebench.base.arrays import Array, Point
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
    """Each row is one derivative of a field, along x and y, or along an edge's normal n and tangent t.

    The fields are w and, on a thick plate, the rotation θ and the shear strain γ = ∇w - θ. The first letter of a
    vector's row names its component.
    """

    field: str
    rows: tuple[str, ...]


DEFLECTION = Strain("w", ("",))
SLOPE = Strain("w", ("x", "y"))
CURVATURE = Strain("w", ("xx", "yy", "xy"))
NORMAL_SLOPE = Strain("w", ("n",))
BEAM_CURVATURES = Strain("w", ("tt", "nt"))
ROTATION = Strain("θ", ("x", "y"))
NORMAL_ROTATION = Strain("θ", ("n",))
ROTATION_CURVATURE = Strain("θ", ("xx", "yy", "xy"))  # the symmetric gradient
SHEAR_STRAIN = Strain("γ", ("x", "y"))


@dataclass(frozen=True)
class Coefficient:
    at: Callable[[Array, Array], Array]
    degree: int | None  # as a polynomial; None for a formula


ONE = Coefficient(lambda x, y: np.ones(np.shape(x)), 0)


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    kind: Kind
    domain: Domain
    strain: Strain
    law: Array
    coefficient: Coefficient = ONE


def terms_of(case: Case) -> list[Term]:
    """Those of the case's theory that store any energy."""
    theory = mindlin if case.is_thick else kirchhoff
    return [term for term in theory(case) if term.law.any()]


def kirchhoff(case: Case) -> Iterator[Term]:
    thickness = partial(_power_of_thickness, case)
    yield Term("bending", STIFFNESS, PLATE, CURVATURE, case.rigidities.energy_matrix, thickness(3))
    for name, edge in case.edges.items():
        yield Term("beam", STIFFNESS, AlongEdge(name), BEAM_CURVATURES, np.diag([edge.bending, edge.torsion]))
        yield Term("edge spring", STIFFNESS, AlongEdge(name), NORMAL_SLOPE, _scalar(edge.spring))
    for spring in case.springs:
        yield Term("spring", STIFFNESS, AtPoint(spring.at), DEFLECTION, _scalar(spring.stiffness))
    yield from _on_the_deflection(case)


def mindlin(case: Case) -> Iterator[Term]:
    thickness, h = partial(_power_of_thickness, case), case.nominal_thickness
    yield Term("bending", STIFFNESS, PLATE, ROTATION_CURVATURE, case.rigidities.energy_matrix, thickness(3))
    yield Term("shear", STIFFNESS, PLATE, SHEAR_STRAIN, case.shear_modulus * h * np.eye(2), thickness(1))
    for name, edge in case.edges.items():
        yield Term("edge spring", STIFFNESS, AlongEdge(name), NORMAL_ROTATION, _scalar(edge.spring))
    yield Term("rotary inertia", MASS, PLATE, ROTATION, _density(case) * h**3 / 12 * np.eye(2), thickness(3))
    yield from _on_the_deflection(case)


def _on_the_deflection(case: Case) -> Iterator[Term]:
    """The terms that both theories have."""
    mass = _density(case) * case.nominal_thickness
    yield Term("soil", STIFFNESS, PLATE, DEFLECTION, _scalar(case.soil))
    yield Term("inertia", MASS, PLATE, DEFLECTION, _scalar(mass), _power_of_thickness(case, 1))
    yield Term("membrane forces", GEOMETRIC, PLATE, SLOPE, case.analysis.membrane_forces)


def _power_of_thickness(case: Case, power: int) -> Coefficient:
    """Relative to the nominal thickness, at which the laws are given."""
    if case.has_constant_thickness:
        return ONE
    return Coefficient(lambda x, y: case.relative_thickness(x, y) ** power, power if case.h.line() else None)


def _density(case: Case) -> float:
    return case.material.density or 0.0


def _scalar(value: float) -> Array:
    return np.array([[value]], float)
