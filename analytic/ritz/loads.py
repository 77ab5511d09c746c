"""The work of the loads' four primitives on each trial function v, in the problem's unit.

It is ∫ p v dA + Σ P v + ∫ force v ds - ∫ moment v_n ds, and for an initial strain ε0 it is ∫ c ε0 · L ε(v) dA. What the
known singular functions carry already is taken off.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platebench.analytic import energy
from platebench.analytic.energy import DEFLECTION, OnEdge
from platebench.analytic.numerics.axis import C0
from platebench.analytic.numerics.cells import gauss_between
from platebench.analytic.numerics.features import pressure_on
from platebench.analytic.numerics.grid_lines import runs, slants
from platebench.analytic.ritz.creases import Piece, crease_pieces
from platebench.analytic.ritz.logarithms import Logarithm
from platebench.analytic.ritz.problem import W
from platebench.analytic.ritz.space import Space, add_work
from platebench.base.arrays import Array
from platebench.cases.primitives import BoxDensity
from platebench.cases.supports import Line


class Loading(NamedTuple):
    forces: Array
    error: float  # of their integration, relative
    creases: list[Piece]  # these and the logarithms are added to the trial functions' sum
    logarithms: list[Logarithm]


def loading(space: Space, anchors: Sequence[Array]) -> Loading:
    problem, axes = space.problem, space.axes
    case, frame = problem.case, problem.frame
    forces = np.zeros(space.shape)
    free_loads = [load for load in case.point_loads if load.P and not case.is_held(load.at)]
    creases, logarithms = [], []
    if problem.smoothness == C0:
        logarithms = [Logarithm(problem, load, anchors) for load in free_loads]
    else:
        creases = [piece for line in slants(case, frame) for piece in crease_pieces(case, frame, axes, line)]
        for load in free_loads:
            u, v = space.place(*load.at)
            forces[W] += load.P * np.outer(axes[0].at(u), axes[1].at(v))

    degree = max(axis.highest_degree for axis in axes)
    pressure, error = pressure_on(case, frame, [axis.nodes for axis in axes], space.points, degree)
    forces[W] += frame.area * space.tables[0][0].T @ (pressure * space.grid_weights) @ space.tables[1][0]
    for patch in case.patch_loads:
        forces[W] += patch.p * frame.area * _patch(space, patch)
    for line in case.line_loads:
        forces[W] += line.p * line.segment.length * _line_mean(space, line)
    _add_edge_loads(space, forces)

    forces /= problem.unit
    if case.thermal_strain:
        _add_initial_strain(space, forces)
    for piece in creases:
        piece.add_forces(problem, axes, forces)
    for logarithm in logarithms:
        logarithm.add_forces(axes, forces)
    return Loading(forces, error, creases, logarithms)


def _add_edge_loads(space: Space, forces: Array) -> None:
    problem = space.problem
    for load in problem.case.edge_loads:
        edge = OnEdge(load.edge)
        axis, end = problem.side(edge)
        length = problem.frame.ends[axis][end].length
        for strain, stress in ((DEFLECTION, load.p), (energy.normal_rotation(problem.case), -load.moment)):
            means = space.on_line(problem.operator(strain, edge), axis, end, space.means(1 - axis))
            means.add_forces(np.array([stress * length]), forces)


def _add_initial_strain(space: Space, forces: Array) -> None:
    case = space.problem.case
    initial = energy.heat_curvatures(case, *space.grid)
    for integral in (each for each in space.problem.area_stiffness if each.term.is_heated):
        stresses = np.tensordot(integral.law, initial, 1)
        if case.has_constant_thickness and not integral.coefficient:  # then a clamped plate stays exactly flat
            add_work(integral.strain, [space.means(0), space.means(1)], stresses[:, :1, :1], forces)
        else:
            add_work(integral.strain, space.tables, stresses * space.measure(integral.coefficient), forces)


def _line_mean(space: Space, line: Line) -> Array:
    """Exact, by a Gauss rule between every change of cell."""
    case, frame = space.problem.case, space.problem.frame
    if run := runs(case, frame, [line])[0]:
        along = space.axes[1 - run.axis].integrals(np.array([run.low]), np.array([run.high]))
        means = space.axes[run.axis].at(run.at)[:, None] * along / (run.high - run.low)
        return means.T if run.axis else means
    start, end = (frame.to_square(*point) for point in (line.start, line.end))
    changes = [(axis.nodes - start[k]) / (end[k] - start[k]) for k, axis in enumerate(space.axes)]
    cuts = np.unique(np.clip(np.concatenate([[0, 1], *changes]), 0, 1))
    s, weights = gauss_between(cuts, max(axis.highest_degree for axis in space.axes) + 1)
    U, V = (axis.values(start[k] + s * (end[k] - start[k])) for k, axis in enumerate(space.axes))
    return (U.T * weights) @ V


def _patch(space: Space, load: BoxDensity) -> Array:
    """Exact integrals over the patch: along u between its sides, then along v between every change of cell."""
    frame = space.problem.frame
    first, second = space.axes
    corners = frame.to_square(*np.reshape(np.meshgrid(load.x, load.y), (2, 4)))[1]
    strips = [(np.subtract(limits, frame.origin[k]), *frame.sides[:, k]) for k, limits in enumerate((load.x, load.y))]
    breaks = [second.nodes, corners]
    breaks += [np.ravel(limits[:, None] - du * first.nodes) / dv for limits, du, dv in strips if du and dv]
    cuts = np.unique(np.clip(np.clip(np.concatenate(breaks), corners.min(), corners.max()), 0, 1))
    v, weights = gauss_between(cuts, first.highest_degree + 2)
    low, high = np.zeros(v.size), np.ones(v.size)
    for limits, du, dv in strips:
        if du:
            ends = (limits[:, None] - dv * v) / du
            low, high = np.maximum(low, ends.min(axis=0)), np.minimum(high, ends.max(axis=0))
    return first.integrals(low, high).T @ (weights[:, None] * second.values(v))
