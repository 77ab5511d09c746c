"""What each plate theory stores and what its supports hold. The analytic side states this here, and nowhere else.

A term is the energy ½ ∫ c ε · L ε over a domain, with a strain ε, a constant law L and a coefficient c(x, y). Each row
of a strain is a sum of derivatives of the fields: the deflection w and, on a thick plate, the rotations θx and θy. The
terms of each role add up to the stiffness K, the mass M or the geometric stiffness G. Statics solves K a = f,
vibration (K + G) a = ω² M a, and buckling K a = -λ G a.

The theories are those of Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells (1959), and of Mindlin,
Influence of rotatory inertia and shear on flexural motions of isotropic, elastic plates (1951).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.cases.case import Case

Coefficient = Callable[[Array, Array], Array]


class Role(Enum):
    STIFFNESS = "K"
    MASS = "M"
    GEOMETRIC = "G"


STIFFNESS, MASS, GEOMETRIC = Role


@dataclass(frozen=True)
class Area:
    """The whole plate."""


@dataclass(frozen=True)
class OnEdge:
    name: str


@dataclass(frozen=True)
class OnWall:
    number: int  # in `case.walls`


@dataclass(frozen=True)
class AtPoint:
    at: Point


Domain = Area | OnEdge | OnWall | AtPoint
AREA = Area()


class Partial(NamedTuple):
    """A multiple of one derivative of one field.

    Directions are x and y or, on an edge, its outward normal n and its tangent s. A second letter of `field` is the
    direction of a vector's component, and each letter of `along` that of one differentiation.
    """

    field: str
    along: str = ""
    factor: float = 1.0


Row = tuple[Partial, ...]  # their sum
Strain = tuple[Row, ...]


def _rows(*partials: Partial) -> Strain:
    return tuple((each,) for each in partials)


DEFLECTION = _rows(Partial("w"))
SLOPES = _rows(Partial("w", "x"), Partial("w", "y"))
CURVATURES = _rows(Partial("w", "xx"), Partial("w", "yy"), Partial("w", "xy", 2.0))
EDGE_SLOPE = _rows(Partial("w", "n"))
EDGE_CURVATURE = _rows(Partial("w", "ss"))
EDGE_TWIST = _rows(Partial("w", "ns"))

ROTATIONS = _rows(Partial("θx"), Partial("θy"))
THICK_CURVATURES = ((Partial("θx", "x"),), (Partial("θy", "y"),), (Partial("θx", "y"), Partial("θy", "x")))
SHEAR_STRAINS = ((Partial("w", "x"), Partial("θx", "", -1.0)), (Partial("w", "y"), Partial("θy", "", -1.0)))
EDGE_ROTATION = _rows(Partial("θn"))
ROTATION_ALONG_EDGE = _rows(Partial("θs"))


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    role: Role
    domain: Domain
    strain: Strain
    law: Array  # [row, row], at the nominal thickness
    coefficient: Coefficient | None = None  # None stands for 1
    is_heated: bool = False  # it stores ε less `heat_curvatures`


@dataclass(frozen=True)
class Constraint:
    """A support makes this strain of one row vanish on its domain."""

    domain: Domain
    strain: Strain


def terms(case: Case) -> list[Term]:
    """Those of the case's theory whose law is not zero."""
    theory = mindlin if case.is_thick else kirchhoff
    return [term for term in theory(case) if np.count_nonzero(term.law)]


def kirchhoff(case: Case) -> Iterator[Term]:
    yield Term("bending", STIFFNESS, AREA, CURVATURES, _bending_law(case), _thickness_to_the(3, case), is_heated=True)
    for name, edge in case.edges.items():
        yield Term("beam bending", STIFFNESS, OnEdge(name), EDGE_CURVATURE, _times(edge.bending))
        yield Term("beam torsion", STIFFNESS, OnEdge(name), EDGE_TWIST, _times(edge.torsion))
        yield Term("edge spring", STIFFNESS, OnEdge(name), EDGE_SLOPE, _times(edge.spring))
    yield from _of_both_theories(case)


def mindlin(case: Case) -> Iterator[Term]:
    h = case.nominal_thickness
    rotary_inertia = (case.material.density or 0.0) * h**3 / 12
    yield Term(
        "bending", STIFFNESS, AREA, THICK_CURVATURES, _bending_law(case), _thickness_to_the(3, case), is_heated=True
    )
    yield Term("shear", STIFFNESS, AREA, SHEAR_STRAINS, _times(case.shear_modulus * h, 2), _thickness_to_the(1, case))
    yield Term("rotary inertia", MASS, AREA, ROTATIONS, _times(rotary_inertia, 2), _thickness_to_the(3, case))
    for name, edge in case.edges.items():
        yield Term("edge spring", STIFFNESS, OnEdge(name), EDGE_ROTATION, _times(edge.spring))
    yield from _of_both_theories(case)


def _of_both_theories(case: Case) -> Iterator[Term]:
    mass = (case.material.density or 0.0) * case.nominal_thickness
    yield Term("soil", STIFFNESS, AREA, DEFLECTION, _times(case.soil))
    yield Term("inertia", MASS, AREA, DEFLECTION, _times(mass), _thickness_to_the(1, case))
    yield Term("membrane forces", GEOMETRIC, AREA, SLOPES, case.analysis.membrane_forces)
    for spring in case.springs:
        yield Term("spring", STIFFNESS, AtPoint(spring.at), DEFLECTION, _times(spring.stiffness))


def constraints(case: Case) -> Iterator[Constraint]:
    for name, edge in case.edges.items():
        if edge.holds_deflection:
            yield Constraint(OnEdge(name), DEFLECTION)
        if edge.holds_rotation:
            yield Constraint(OnEdge(name), normal_rotation(case))
        if edge.holds_twist and case.is_thick:
            yield Constraint(OnEdge(name), ROTATION_ALONG_EDGE)
    for number in range(len(case.walls)):
        yield Constraint(OnWall(number), DEFLECTION)
    for at in case.supports:
        yield Constraint(AtPoint(at), DEFLECTION)


def normal_rotation(case: Case) -> Strain:
    """What a clamp holds, and what an edge's moment works on."""
    return EDGE_ROTATION if case.is_thick else EDGE_SLOPE


def heat_curvatures(case: Case, x: Array, y: Array) -> Array:
    """[row, ...]: those that the loads' initial strain gives without stress."""
    return np.multiply.outer([1, 1, 0], -case.thermal_strain / case.h(x, y))


def _bending_law(case: Case) -> Array:
    D = case.rigidities
    return np.array([[D.D11, D.D12, D.D16], [D.D12, D.D22, D.D26], [D.D16, D.D26, D.D66]])


def _times(modulus: float, rows: int = 1) -> Array:
    return modulus * np.eye(rows) if rows > 1 else np.array([[modulus]], float)


def _thickness_to_the(power: int, case: Case) -> Coefficient | None:
    """Relative to the nominal thickness."""
    if case.has_constant_thickness:
        return None
    return partial(_power_of_thickness, power, case)


def _power_of_thickness(power: int, case: Case, x: Array, y: Array) -> Array:
    return case.relative_thickness(x, y) ** power
