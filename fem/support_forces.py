"""Reactions from the residual at the held vertices, so that they balance the load to round-off."""

import math
from collections.abc import Callable

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.errors import InputError
from platebench.base.tensors import component, directional
from platebench.cases.corners.layout import SAME_DIRECTION
from platebench.cases.corners.points import corners
from platebench.cases.corners.singularities import unbounded_points
from platebench.fem.elements.quadrature import side_rule
from platebench.fem.elements.space import Space
from platebench.fem.forms.lines import line_forces, support_under
from platebench.fem.system import assemble
from platebench.solutions.reactions import Reactions
from platebench.solutions.resultants import transverse_force, true_moments

InCells = Callable[[Array, Array, int], Array]


def support_forces(space: Space, unknowns: Array, in_cells: InCells) -> Reactions:
    case, mesh, sides = space.case, space.mesh, space.outline_and_walls
    if case.manufactured:
        raise InputError("a manufactured case has derived edge loads in place of reactions", file=case.label)
    system, values = assemble(space), space.numbering.nodal_dofs[0]
    forces = (system.loads - system.forces(unknowns))[values]
    ends, held = mesh.side_vertices(sides.cells, sides.sides), sides.holds_deflection
    lengths = (held * mesh.side_lengths[sides.cells, sides.sides])[:, None] * [1.0, 1.0]
    portion = lengths / np.maximum(np.bincount(ends.ravel(), lengths.ravel())[ends], 1e-300)

    # A vertex's force is shared among its held sides, after what is concentrated there has been set apart.
    shares = _line_shares(space, in_cells, forces[ends] * portion) * held[:, None]
    left = forces - np.bincount(ends.ravel(), shares.ravel(), len(forces))
    points = _corner_forces(space, in_cells, left)
    for point, force in points.items():
        left[mesh.vertex_at(point)] -= force
    for point in case.supports:
        if (vertex := mesh.vertex_at(point)) not in ends[held]:
            points[point], left[vertex] = left[vertex], 0.0
    by_side = (shares + left[ends] * portion).sum(axis=1)
    by_side += held * sides.force * side_rule(mesh, sides.cells, sides.sides).weights.sum(axis=1)
    grounded = {name: block.times(unknowns[block.dofs, None])[..., 0] for name, block in system.grounded.items()}
    at_values = slice(0, 3 * space.element.nodal_dofs, space.element.nodal_dofs)
    if "arcs" in grounded:
        weak = (grounded["arcs"] - system.arc_loads)[:, at_values].sum(axis=1)
        by_side[(sides.curvature != 0) & held] += weak

    # Lines are counted as by `support_under`: the boundary's pieces, then the walls.
    names = np.array([piece.name for piece in mesh.pieces])
    by_edge = np.isin(sides.tags, [tag for tag, name in enumerate(names) if case.edges[name].holds_deflection])
    lines = np.where(by_edge, sides.tags, len(names) + mesh.walls[sides.cells, sides.sides])
    by_line = np.bincount(lines[held], by_side[held], len(names) + len(case.walls)).astype(float)
    _add_direct_loads(space, by_line, points)
    return Reactions(
        {
            name: float(by_line[: len(names)][names == name].sum())
            for name, e in case.edges.items()
            if e.holds_deflection
        },
        {point: float(force) for point, force in points.items()},
        tuple(by_line[len(names) :].tolist()),
        tuple(grounded["springs"][:, 0].tolist()) if case.springs else (),
        float(grounded["soil"][:, at_values].sum()) if case.soil else 0.0,
    )


def _corner_forces(space: Space, in_cells: InCells, left: Array) -> dict[Point, float]:
    """At each corner of a held edge: all that is `left` where a beam ends, or else the jump of the twisting moment."""
    case, twist, points = space.case, _twist_jumps(space, in_cells), {}
    for before, after, angle in corners(case):
        first, second, vertex = case.edges[before.name], case.edges[after.name], space.mesh.vertex_at(after.start)
        if first.holds_deflection or second.holds_deflection:
            x, y = np.array(after.start)[:, None]
            if first.bending or second.bending:
                points[after.start] = left[vertex]
            elif angle != np.pi and not unbounded_points(case, x, y, order=2).any():
                fixed = _fixed_twist_jump(space, in_cells, vertex)
                points[after.start] = twist[vertex] if fixed is None else fixed
    return points


def _add_direct_loads(space: Space, by_line: Array, points: dict[Point, float]) -> None:
    """The point and line loads that stand on a support."""
    case = space.case
    for _, forces, supports in line_forces(space):
        np.add.at(by_line, supports[supports >= 0], forces[supports >= 0])
    for load in case.point_loads:
        if (support := support_under(case, np.array([load.at]))[0]) >= 0:
            if corner := next((at for at in points if math.dist(at, load.at) <= case.geometry.nearness), None):
                points[corner] += load.P
            else:
                by_line[support] += load.P


def _line_shares(space: Space, in_cells: InCells, lumped: Array) -> Array:
    """The work (side, end) of each side's edge force on the deflection of its two ends."""
    sides = space.outline_and_walls
    if not space.element.vertex_order:
        return lumped[:, ::-1]  # without shears, the other end's share is the best guess
    rule = space.side_rule(sides)
    x, y = points = rule.points(space.mesh)
    second, third = (in_cells(rule.cells, rule.X, order) for order in (2, 3))
    force = -transverse_force(
        space.case, x, y, second, third, sides.frame(points)[0], sides.curvature[:, None], heat=True
    )
    work = (space.shapes(rule, 0)[0] * force * rule.weights).sum(axis=2).T
    return np.take_along_axis(work, 6 * ((sides.sides[:, None] + [0, 1]) % 3), axis=1)


def _twist_jumps(space: Space, in_cells: InCells) -> Array:
    sides, mesh = space.boundary, space.mesh
    rule = space.side_ends(sides)
    x, y = points = rule.points(mesh)
    twist = component(true_moments(space.case, x, y, in_cells(rule.cells, rule.X, 2)), *sides.frame(points))
    return np.bincount(mesh.side_vertices(sides.cells, sides.sides).ravel(), (twist * rule.weights).ravel())


def _fixed_twist_jump(space: Space, in_cells: InCells, vertex: int) -> float | None:
    """At a corner whose edges leave the curvatures no choice. A mesh's own creep there as h^(s - 2), if s is near 2."""
    case, mesh, sides = space.case, space.mesh, space.outline_and_walls
    which, ends = np.nonzero(mesh.side_vertices(sides.cells, sides.sides) == vertex)
    if len(which) > 2 or sides.torsion[which].any():
        return None
    x, y = (np.full(4, coordinate) for coordinate in mesh.coordinates[vertex])
    second = np.eye(3, 4)  # each unit curvature, and none: a row's last entry is its constant part
    moments, rows, jump = true_moments(case, x, y, second), [], np.zeros(4)
    moments[:, :3] -= moments[:, 3:]
    for k, end in zip(which, ends, strict=True):
        side = sides[np.array([k])]
        n, t = (v.ravel() for v in side.frame(mesh.coordinates[vertex][:, None, None]))
        slope = in_cells(side.cells, space.side_ends(side).X, 1)[:, 0, end]
        w_n, w_t = np.outer([n @ slope, t @ slope], [0, 0, 0, 1])
        if side.holds_deflection:
            rows.append(directional(second, t, t) - side.curvature * w_n)
        if side.holds_rotation:
            rows.append(directional(second, n, t) + side.curvature * w_t)
        else:
            rows.append(component(moments, n, n) - side.spring * w_n - side.moment * [0, 0, 0, 1])
        jump += (2 * end - 1) * component(moments, n, t)
    conditions = np.array(rows) / np.linalg.norm(np.array(rows)[:, :3], axis=1, keepdims=True)
    curvatures, _, rank, _ = np.linalg.lstsq(conditions[:, :3], -conditions[:, 3], rcond=SAME_DIRECTION)
    return float(jump @ [*curvatures, 1]) if rank == 3 else None
