"""The fields that the chosen formulas stand for, and their loads, by SymPy.

A thin plate has p = -div Q + k w, with Q = div M. A thick one has Q = S (∇w - θ), with S = κ G h, the same p, and the
couples m = div M - Q. From one formula φ, its fields are made so that Q and p are the thin plate's at any thickness:

    constant thickness:  θ = ∇φ,  w = φ - (D / S) Δφ,  which needs no couples;
    varying thickness:   w = φ,   θ = ∇φ - Q / S,      whose couples fall as h².
"""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.expression import Expression, Tree
from platebench.cases.material import Rigidities

Rows = Callable[[Array, Array], Array]

_MOST_OPERATIONS = 20_000  # in any one derivative; nested formulas grow quickly
_X, _Y = sympy.symbols("x y", real=True)
_NAMES = {"x": _X, "y": _Y, "r": sympy.sqrt(_X**2 + _Y**2)}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "radians": lambda degrees: degrees * sympy.pi / 180,
}


class Section(NamedTuple):
    """All that the fields depend on, beside their formulas."""

    thickness: Tree
    nominal: float
    rigidities: Rigidities
    shear_modulus: float
    shear_scale: float

    @classmethod
    def of(cls, case: Case) -> "Section":
        shear_modulus = case.shear_modulus if case.is_thick else 0.0
        return cls(case.h.tree, case.nominal_thickness, case.rigidities, shear_modulus, case.chosen.shear_scale)


@lru_cache(maxsize=64)
def derivatives(w: Tree, order: int) -> Rows:
    """Rows k = 0..order of d^order w / dx^(order - k) dy^k."""
    return _compiled([_diff(_symbolic(w), *[_X] * (order - k), *[_Y] * k) for k in range(order + 1)])


@lru_cache(maxsize=16)
def thin_pressure(w: Tree, section: Section) -> Rows:
    """One row, without the soil's part."""
    return _compiled([-_divergence(_moment_divergence(_gradient(_symbolic(w)), section))])


@lru_cache(maxsize=16)
def thick_state(formulas: tuple[Tree, ...], section: Section) -> Rows:
    """Rows of w, θx, θy, the curvatures xx, xy and yy, Qx and Qy."""
    w, theta, shears, _ = _thick_fields(formulas, section)
    return _compiled([w, *theta, *_curvatures(theta), *shears])


@lru_cache(maxsize=16)
def thick_pressure(formulas: tuple[Tree, ...], section: Section) -> Rows:
    """One row, without the soil's part."""
    return _compiled([-_divergence(_thick_fields(formulas, section)[2])])


@lru_cache(maxsize=16)
def thick_couples(formulas: tuple[Tree, ...], section: Section) -> Rows:
    return _compiled(_thick_fields(formulas, section)[3])


def simplified(tree: Tree) -> Tree:
    """As it is differentiated, where r^2 is a polynomial."""
    try:
        return Expression(str(_symbolic(tree))).tree
    except InputError:  # too long, or with a function that SymPy alone has
        return tree


@lru_cache(maxsize=4)
def _thick_fields(formulas: tuple[Tree, ...], section: Section) -> tuple[Any, Any, Any, Any]:
    """w, θ, Q and m. Where they are derived, no difference of nearly equal terms is left, however thin the plate."""
    w, *theta = map(_symbolic, formulas)
    slopes, S = _gradient(w), _symbolic(section.shear_modulus) * _symbolic(section.thickness)
    if theta:
        strains = [_symbolic(section.shear_scale) * (a - b) for a, b in zip(slopes, theta, strict=True)]
        theta, shears = [a - b for a, b in zip(slopes, strains, strict=True)], [S * each for each in strains]
        return w, theta, shears, [a - b for a, b in zip(_moment_divergence(theta, section), shears, strict=True)]
    shears = _moment_divergence(slopes, section)
    if isinstance(section.thickness, float):
        laplacian = _divergence(slopes)
        sinking = _symbolic(section.rigidities.D11) / S * laplacian if laplacian.free_symbols else 0  # no mere shift
        return w - sinking, slopes, shears, [0, 0]
    lag = [-each / S for each in shears]
    return w, [a + b for a, b in zip(slopes, lag, strict=True)], shears, _moment_divergence(lag, section)


def _gradient(w: Any) -> list[Any]:
    return [_diff(w, _X), _diff(w, _Y)]


def _divergence(vector: Sequence[Any]) -> Any:
    return _diff(vector[0], _X) + _diff(vector[1], _Y)


def _curvatures(theta: Sequence[Any]) -> list[Any]:
    return [_diff(theta[0], _X), (_diff(theta[0], _Y) + _diff(theta[1], _X)) / 2, _diff(theta[1], _Y)]


def _moment_divergence(theta: Sequence[Any], section: Section) -> list[Any]:
    scale = (_symbolic(section.thickness) / _symbolic(section.nominal)) ** 3
    xx, xy, yy = _curvatures(theta)
    law = [[_symbolic(entry) for entry in row] for row in section.rigidities.moment_matrix.tolist()]
    Mx, My, Mxy = (-scale * (row[0] * xx + row[1] * yy + row[2] * xy) for row in law)
    return [_divergence([Mx, Mxy]), _divergence([Mxy, My])]


def _compiled(rows: list[Any]) -> Rows:
    formula = sympy.lambdify((_X, _Y), rows, "numpy", cse=True)

    def evaluate(x: Array, y: Array) -> Array:
        with np.errstate(all="ignore"):
            values = np.array([row + np.zeros(x.shape) for row in formula(x, y)], float)
        if not np.isfinite(values).all():
            raise InputError("its derivatives up to the fourth must be finite on the whole plate", "manufactured.w")
        return values

    return evaluate


def _symbolic(tree: Tree) -> Any:
    if isinstance(tree, float):
        return sympy.Integer(int(tree)) if tree.is_integer() and abs(tree) <= 64 else sympy.Float(tree, 17)
    if isinstance(tree, str):
        return _NAMES[tree]
    operands = [_symbolic(branch) for branch in tree[1:]]
    if tree[0] == "**":  # an exact coefficient raised again and again would grow without bound
        operands[0] = sympy.nfloat(operands[0], 17)
    return (_OPERATIONS.get(tree[0]) or getattr(sympy, tree[0]))(*operands)


def _diff(formula: Any, *variables: Any) -> Any:
    for variable in variables:
        if sum(1 for _ in sympy.preorder_traversal(formula)) > _MOST_OPERATIONS:
            raise InputError("is too intricate to differentiate four times; simplify it", "manufactured.w")
        formula = formula.diff(variable)
    return formula
