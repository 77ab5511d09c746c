"""A manufactured solution's values and its loads on the area, at any points.

It is the sum of the formulas' part and of a corner's term, which `smooth` leaves out.
"""

import weakref
from types import ModuleType

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.expression import Tree
from platebench.cases.manufactured.smoothness import singular_place

# Of the shear forces' range over those of bending. A strain as large as the rotations reaches it near the slenderness
# 150. Some way beyond, a right element of low order is too far off on any usual mesh to be told from a wrong one.
_MOST_SHEAR = 1e5
_SMOOTH_TREES: "weakref.WeakKeyDictionary[Case, tuple[Tree, ...]]" = weakref.WeakKeyDictionary()


def exact_derivatives(case: Case, x: Array, y: Array, order: int, smooth: bool = False) -> Array:
    """Of a thin plate: rows k = 0..order of d^order w / dx^(order - k) dy^k."""
    x, y = _points(x, y)
    values = _symbolic().derivatives(smooth_trees(case)[0], order)(x, y)
    return values if smooth or not case.corner_term else values + case.corner_term.derivatives(x, y, order)


def exact_state(case: Case, x: Array, y: Array, smooth: bool = False) -> Array:
    """Of a thick plate: rows of w, θx, θy, the curvatures xx, xy and yy, Qx and Qy."""
    symbolic, (x, y) = _symbolic(), _points(x, y)
    values = symbolic.thick_state(smooth_trees(case), symbolic.Section.of(case))(x, y)
    return values if smooth or not case.corner_term else values + case.corner_term.state(case, x, y)


def exact_motions(case: Case, x: Array, y: Array) -> Array:
    """Rows of w, θx and θy."""
    if case.is_thick:
        return exact_state(case, x, y)[:3]
    return np.concatenate([exact_derivatives(case, x, y, order) for order in (0, 1)])


def exact_pressure(case: Case, x: Array, y: Array) -> Array:
    """A corner's term needs none but the soil's."""
    symbolic, (x, y) = _symbolic(), _points(x, y)
    if case.is_thick:
        pressure = symbolic.thick_pressure(smooth_trees(case), symbolic.Section.of(case))(x, y)
    else:
        pressure = symbolic.thin_pressure(smooth_trees(case)[0], symbolic.Section.of(case))(x, y)
    if case.soil:
        pressure += case.soil * (exact_state(case, x, y)[:1] if case.is_thick else exact_derivatives(case, x, y, 0))
    return pressure[0]


def exact_couples(case: Case, x: Array, y: Array) -> Array:
    """Of a thick plate."""
    symbolic, (x, y) = _symbolic(), _points(x, y)
    couples = symbolic.thick_couples(smooth_trees(case), symbolic.Section.of(case))(x, y)
    if case.corner_term and case.corner_term.needs_couples:
        couples -= case.corner_term.state(case, x, y)[6:]
    return couples


def smooth_trees(case: Case) -> tuple[Tree, ...]:
    """Those of w and of any rotations. They are refused unless they, and the thickness, are smooth on the plate."""
    if case not in _SMOOTH_TREES:
        trees = {"thickness.h": case.h.tree}
        trees |= {f"manufactured.{key}": function.tree for key, function in case.chosen.formulas().items()}
        for key, tree in trees.items():
            if singular_place(tree, case.geometry) is not None:
                trees[key] = _symbolic().simplified(tree)
                _refuse_if_singular(case, key, trees[key])
        _SMOOTH_TREES[case] = tuple(trees.values())[1:]
    return _SMOOTH_TREES[case]


def check_solution(case: Case) -> None:
    """Refuses singular formulas; and shear strains that stay finite on a plate so thin that their forces are all."""
    smooth_trees(case)
    if not (case.is_thick and case.has_couples):
        return
    state, size = exact_state(case, *case.geometry.sample(9)), case.geometry.size
    bending = case.rigidities.D11 * max(np.abs(state[0]).max() / size, np.abs(state[1:3]).max()) / size**2
    if np.ptp(state[6:], axis=1).max() > _MOST_SHEAR * bending:
        key = "manufactured.theta_x" if case.chosen.theta_x else "manufactured.corner"
        cause = "its shear strain does not fall with the thickness, so on this thin plate its forces drown the bending"
        raise InputError(f"{cause}; make the plate thicker, with a slenderness such as 10", key, case.label)


def _refuse_if_singular(case: Case, key: str, tree: Tree) -> None:
    if (place := singular_place(tree, case.geometry)) is not None:
        x, y = (place / case.geometry.size).round(3) * case.geometry.size + 0.0
        cause = f"is singular or jumps near ({x:g}, {y:g}); a manufactured solution needs formulas that are smooth on"
        remedy = "the whole plate, and gets a corner's singular term by the key `corner`"
        raise InputError(f"{cause} {remedy}", key, case.label)


def _points(x: Array, y: Array) -> tuple[Array, ...]:
    return np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))


def _symbolic() -> ModuleType:
    from platebench.cases.manufactured import symbolic  # SymPy is slow to import

    return symbolic
