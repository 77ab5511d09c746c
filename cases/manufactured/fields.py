"""A manufactured solution's values and its loads on the area, at any points."""

from functools import lru_cache
from types import ModuleType

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.chosen import Manufactured
from platebench.cases.expression import Tree


def exact_derivatives(case: Case, x: Array, y: Array, order: int) -> Array:
    """Of a thin plate: rows k = 0..order of d^order w / dx^(order - k) dy^k."""
    return _symbolic().derivatives(_trees(case.chosen)[0], order)(*_points(x, y))


def exact_state(case: Case, x: Array, y: Array) -> Array:
    """Of a thick plate: rows of w, θx, θy, the curvatures xx, xy and yy, Qx and Qy."""
    symbolic = _symbolic()
    return symbolic.thick_state(_trees(case.chosen), symbolic.Section.of(case), case.shear_modulus)(*_points(x, y))


def exact_motions(case: Case, x: Array, y: Array) -> Array:
    """Rows of w, θx and θy."""
    if case.is_thick:
        return exact_state(case, x, y)[:3]
    return np.concatenate([exact_derivatives(case, x, y, order) for order in (0, 1)])


def area_loads(case: Case, x: Array, y: Array) -> Array:
    """Rows of the pressure and of the two couples."""
    symbolic, (x, y) = _symbolic(), _points(x, y)
    if case.is_thick:
        loads = symbolic.thick_loads(_trees(case.chosen), symbolic.Section.of(case), case.shear_modulus)(x, y)
    else:
        loads = np.zeros((3, *x.shape))
        loads[:1] = symbolic.thin_pressure(_trees(case.chosen)[0], symbolic.Section.of(case))(x, y)
    if case.soil:
        loads[0] += case.soil * (exact_state(case, x, y) if case.is_thick else exact_derivatives(case, x, y, 0))[0]
    return loads


def _points(x: Array, y: Array) -> tuple[Array, ...]:
    return np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))


@lru_cache(maxsize=16)
def _trees(chosen: Manufactured) -> tuple[Tree, ...]:
    return tuple(function.tree for function in chosen.formulas().values())


def _symbolic() -> ModuleType:
    from platebench.cases.manufactured import symbolic  # SymPy is slow to import

    return symbolic
