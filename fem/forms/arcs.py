"""Argyris' supports on a true arc, by Nitsche's method.

The constraints at the vertices leave a trace of order h^6 on the arcs between them. These terms make that remainder
consistent, so the element keeps its order and converges to the circular plate, not to the polygon's.
"""

from dataclasses import dataclass, replace

import numpy as np

from platebench.base.arrays import Array
from platebench.base.tensors import component, directional
from platebench.fem.elements.space import Block, Sides, Space
from platebench.fem.forms.beams import integrate
from platebench.fem.forms.exact import exact_at
from platebench.fem.forms.heat import varying_moments
from platebench.solutions.resultants import moments_from, shears_from

# Multiples of D / height³ and D / height, well above the constants of the inverse inequalities for quintics.
# Smaller ones would lose stability on thin cells, and larger ones digits.
_VALUE_PENALTY, _SLOPE_PENALTY = 30_000.0, 200.0


@dataclass(frozen=True, kw_only=True)
class _Penalised(Block):
    """Its matrices are `rest` plus `traces` squared. Multiplied out, the penalty's round-off would bend the plate."""

    rest: Array
    traces: Array

    def times(self, local: Array) -> Array:
        return self.rest @ local + self.traces.mT @ (self.traces @ local)


def arc_terms(space: Space, sides: Sides) -> tuple[Block, Array] | None:
    """The matrices, and the loads (side, unknown) that heat or a manufactured solution's edge values add."""
    mesh, case = space.mesh, space.case
    if not len(sides) or not space.element.vertex_order:
        return None
    rule = space.side_rule(sides)
    rule = replace(rule, weights=rule.weights * ~space.is_ringed[sides.cells, None])
    x, y = points = rule.points(mesh)
    n, t = sides.frame(points)
    value, first, second, third = (space.shapes(rule, order) for order in range(4))
    moments = moments_from(case, x, y, second)
    height = (2 * mesh.areas[sides.cells] / mesh.side_lengths[sides.cells].max(axis=1))[:, None]
    height = height * (5 / space.element.maxdeg) ** 2  # the inverse inequalities grow so with the degree
    D = np.linalg.eigvalsh(case.rigidities.energy_matrix)[-1] * case.stiffening(x, y).max(axis=1, keepdims=True)
    conditions = (
        (
            sides.holds_deflection,
            (),
            directional(shears_from(case, x, y, second, third), n),
            _VALUE_PENALTY / height**3,
        ),
        (sides.holds_deflection, (t,), -component(moments, n, t), _SLOPE_PENALTY / height),
        (sides.holds_rotation, (n,), -component(moments, n, n), _SLOPE_PENALTY / height),
    )
    matrices, loads = np.zeros((len(sides), *[space.element.size] * 2)), np.zeros((len(sides), space.element.size))
    traces = []
    for held, directions, flux, penalty in conditions:
        trace, weights = directional(first if directions else value, *directions), held[:, None] * rule.weights
        coupling = integrate(trace, flux, weights)
        matrices -= coupling + coupling.mT
        traces.append((trace * np.sqrt(D * penalty * weights)).transpose(1, 2, 0))
        if case.manufactured:
            data = directional(exact_at(case, x, y, len(directions)), *directions)
            loads += ((D * penalty * trace - flux) * data * weights).sum(axis=2).T
    if case.thermal_strain and not case.has_constant_thickness:
        flat, heat = np.zeros((4, *x.shape)), varying_moments(case, x, y)
        work = directional(shears_from(case, x, y, flat[:3], flat, heat=True), n) * value[0]
        work = sides.holds_deflection[:, None] * (work - component(heat, n, t) * directional(first, t))
        work -= sides.holds_rotation[:, None] * component(heat, n, n) * directional(first, n)
        loads += (work * rule.weights).sum(axis=2).T
    dofs, roots = space.cell_dofs[sides.cells], np.hstack(traces)
    return _Penalised(sides.cells, dofs, matrices + roots.mT @ roots, rest=matrices, traces=roots), loads
