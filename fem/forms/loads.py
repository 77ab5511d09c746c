"""The load vector."""

from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.geometry import cross
from platebench.cases.loads import PatchLoad
from platebench.fem.elements.polynomials import inverse_axes
from platebench.fem.elements.quadrature import Rule, cell_rules, physical_rule, sliver_rule, triangle_rule
from platebench.fem.elements.space import Space
from platebench.fem.elements.triangles import PlateElement
from platebench.fem.forms.exact import manufactured_loads
from platebench.fem.forms.formulas import rough_load
from platebench.fem.forms.heat import heat_vector
from platebench.fem.forms.lines import edge_load_vector, line_load_rules, support_under
from platebench.meshes.locating import Locator
from platebench.meshes.mesh import PlateMesh


def load_vector(space: Space) -> Array:
    case, mesh, element = space.case, space.mesh, space.element
    spread = dict(enumerate([*case.formula_loads, *case.linear_loads]))
    rough = {i: rough_load(f.rough, mesh, element.maxdeg) for i, f in enumerate(case.formula_loads) if f.rough}
    patches = [(load, _patch_cover(mesh, load)) for load in case.loads if isinstance(load, PatchLoad)]
    degree = element.maxdeg + (3 if case.has_formula_load else 1)
    if mesh.curves and element.bubbles:  # no rule is exact along an arc, and the highest shapes wave most there
        degree = max(degree, 2 * element.maxdeg - 4, 14)
    if case.has_formula_load:  # the second solve must have a cruder rule, whatever else asks for a degree
        degree += 4 - space.fewer_degrees
    local = np.zeros((len(mesh.triangles), element.size))

    def add(rule: Rule, pressure: Array | float) -> None:
        weights = rule.weights * pressure
        if rule.X.ndim == 2:
            local[rule.cells] += weights @ _values(element, degree)
        else:
            np.add.at(local, rule.cells, (weights[:, None] @ element.table(rule.X, 0)[..., 0, :])[:, 0])

    for rule in cell_rules(mesh, degree):
        x, y = rule.points(mesh)
        pressure = case.pressure(x, y) if case.manufactured else 0.0
        for i, load in spread.items():
            pressure += load.pressure(x, y) * ~rough[i].cells[rule.cells, None] if i in rough else load.pressure(x, y)
        add(rule, pressure + sum(load.p * inside[rule.cells, None] for load, (inside, _) in patches))
    for each in rough.values():
        for rule in each.rules:
            add(rule, 1.0)
    for patch, (_, cut) in patches:
        if cut.size and (rule_inside := _clipped_rule(mesh, cut, patch, degree)):
            add(rule_inside, patch.p)
        rows, sides = np.nonzero(mesh.is_arc[cut])
        if rows.size:
            slivers = sliver_rule(mesh, cut[rows], sides, degree=element.maxdeg)
            add(slivers, patch.pressure(*slivers.points(mesh)))
    vector = point_load_vector(space, Locator(mesh)) if case.point_loads else np.zeros(space.size)
    for rule in line_load_rules(space):
        add(rule, 1.0)
    for cells in space.batches():
        local[cells] = (local[cells, None] @ space.transformation(cells))[:, 0]
    vector += space.scatter(space.cell_dofs, local)
    if case.manufactured:
        return vector + manufactured_loads(space)
    return vector + edge_load_vector(space) + (heat_vector(space) if case.thermal_strain else 0)


def unresolved_error(space: Space) -> float:
    """The relative error of the formulas' integration that a second solve on these cells would not show."""
    loads = (rough_load(survey, space.mesh, space.element.maxdeg) for survey in space.case.rough_loads)
    return space.mesh.unresolved + sum(load.error for load in loads)


@cache
def _values(element: PlateElement, degree: int) -> Array:
    return element.table(triangle_rule(degree)[0], 0)[:, 0]


def point_load_vector(space: Space, locator: Locator) -> Array:
    """Where cells meet and disagree, each takes an equal share."""
    mesh, vector = space.mesh, np.zeros(space.size)
    for load in space.case.point_loads:
        if support_under(space.case, np.array([load.at]))[0] >= 0:
            continue  # straight into the support
        vertex, point = mesh.vertex_at(load.at), np.subtract([load.at], mesh.origin)
        if np.hypot(*(mesh.points[vertex] - point[0])) <= space.case.geometry.nearness:
            vector[space.value_dofs(np.array(vertex))] += load.P
        else:
            _, cells = locator.all_cells(point)
            X = (point - mesh.corners[cells, :1]) @ inverse_axes(mesh.corners[cells])
            values = space.element.table(X, 0)[:, 0] @ space.transformation(cells)
            np.add.at(vector, space.cell_dofs[cells], load.P / len(cells) * values[:, 0])
    return vector


def _patch_cover(mesh: PlateMesh, patch: PatchLoad) -> tuple[Array, Array]:
    """Which cells lie wholly in the patch, and the numbers of those that its outline may cut."""
    low, high = np.array([patch.x, patch.y]).T - mesh.origin
    slack = 1e-12 * np.abs(mesh.points).max() - 0.2 * (mesh.side_lengths * mesh.is_curved).max(axis=1, keepdims=True)
    least, most = mesh.corners.min(axis=1) + slack, mesh.corners.max(axis=1) - slack
    inside = ((least >= low) & (most <= high)).all(axis=1)
    return inside, np.flatnonzero(~inside & ((most > low) & (least < high)).all(axis=1))


def _clipped_rule(mesh: PlateMesh, cells: Array, patch: PatchLoad, degree: int) -> Rule | None:
    owners, parts = [], []
    for cell in cells:
        outline = list(mesh.corners[cell])
        for axis, span in enumerate((patch.x, patch.y)):
            for sign, limit in zip((1, -1), span, strict=True):
                outline = _clip(outline, [sign * (point[axis] - (limit - mesh.origin[axis])) for point in outline])
        for second, third in zip(outline[1:], outline[2:], strict=False):
            owners.append(cell)
            parts.append([outline[0], second - outline[0], third - outline[0]])
    if not owners:
        return None
    (X, weights), fans = triangle_rule(degree), np.array(parts)
    areas = cross(fans[:, 1], fans[:, 2]) / 2
    return physical_rule(mesh, np.array(owners), fans[:, :1] + X @ fans[:, 1:], np.outer(areas, weights))


def _clip(outline: list[Array], depths: list[float]) -> list[Array]:
    kept = []
    for k, (point, depth) in enumerate(zip(outline, depths, strict=True)):
        if depth * depths[k - 1] < 0:
            kept.append(point + (outline[k - 1] - point) * depth / (depth - depths[k - 1]))
        if depth >= 0:
            kept.append(point)
    return kept
