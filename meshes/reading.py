"""A plate from a mesh file, with each facet of its boundary under one edge condition."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError, located
from platebench.cases.edges import Edge
from platebench.cases.geometry import Circle
from platebench.cases.geometry.meshed import Meshed
from platebench.meshes.formats.choice import read_contents
from platebench.meshes.formats.contents import Contents
from platebench.meshes.outline import Outline
from platebench.meshes.round_loops import fitted_circle, follows_circle, looks_curved, loop_nodes
from platebench.meshes.triangulation import triangulate


def read_plate(path: Path, circles: list[str], edges: Mapping[str, Edge]) -> tuple[Meshed, dict[str, Edge]]:
    """The plate and the condition of each of its edges.

    The keys of `edges` and the entries of `circles` are group names, group numbers or positions. They become the edge
    names: where keys overlap and agree, the smaller keeps the shared facets, and a circle always has a name to itself.
    """
    contents = read_contents(path)
    with located(file=path):
        mesh = triangulate(contents)
    outline = Outline(mesh, contents.groups)
    notes = [*contents.notes, *mesh.notes, *_unused_parts(contents, outline)]
    selections, conditions = _selections(outline, edges)
    names = _facet_names(outline, selections, conditions)
    declared = _declared_circles(outline, circles)
    round_edges = []
    for position, loop in outline.loops.items():
        whole = outline.mask(loop)
        exact = [
            key for key, mask in [*selections.items(), *declared.items()] if key != "all" and (mask == whole).all()
        ]
        taken = any((group.name or "").lower() == position for group in contents.groups)
        default_name = f"{position} loop" if taken else position
        name = exact[0] if exact else default_name
        wanted = any(mask[loop].any() for mask in declared.values())
        on_loop = {conditions[key] for key in names[loop]}
        if circle := _circle(outline, position, name, on_loop, wanted, notes):
            round_edges.append(circle)
            names[loop], conditions[name] = name, on_loop.pop()
        elif looks_curved(outline, loop, np.array([_is_hinged(conditions[key]) for key in names])):
            notes.append(
                f"the {position} is simply supported along straight chords that seem to stand for a curve. That is "
                "another plate, however fine the chords (Babuška's paradox); "
                f'if the loop is a circle, add circles = ["{name}"] to [geometry]'
            )
    used = np.unique(mesh.triangles)
    facets = {name: np.searchsorted(used, outline.facets[names == name]) for name in sorted(set(names))}
    triangles = np.searchsorted(used, mesh.triangles)
    plate = Meshed(str(path.resolve()), mesh.points[used], triangles, facets, tuple(round_edges), tuple(notes))
    plate = plate if np.array_equal(mesh.axes, np.eye(3)) else replace(plate, axes=mesh.axes)
    return replace(plate, points=_on_their_edges(plate)), {name: conditions[name] for name in facets}


def _is_hinged(edge: Edge) -> bool:
    return edge.holds_deflection and not edge.holds_rotation


def _unused_parts(contents: Contents, outline: Outline) -> list[str]:
    lines = [rows for kind, rows in contents.cells if kind.startswith("line") or kind.endswith("CURVE")]
    inner = sum(int((~outline.on_boundary(rows[:, :2])).sum()) for rows in lines)
    used = np.unique(np.concatenate([np.ravel(rows) for _, rows in contents.cells]))
    counts = {
        "line cells on the boundary serve only to name edges": sum(map(len, lines)) - inner,
        "line cells off the boundary are neither supports nor beams": inner,
        "point cells are not supports": sum(len(rows) for kind, rows in contents.cells if kind == "vertex"),
        "nodes belong to no cell and are left out": len(contents.points) - len(used),
    }
    return [f"{count} {text}" for text, count in counts.items() if count]


def _selections(outline: Outline, edges: Mapping[str, Edge]) -> tuple[dict[str, Array], dict[str, Edge]]:
    """The facets of each key but `all`, smallest first, and the condition of every key."""
    selections, conditions = {}, {}
    for key, edge in edges.items():
        with located(table=f"edges.{key}"):
            name = "all" if key.strip().lower() == "all" else key
            if name in conditions:
                raise InputError("is given twice")
            conditions[name] = edge
            if name != "all":
                selections[name] = outline.select(key)
    return dict(sorted(selections.items(), key=lambda item: (item[1].sum(), item[0]))), conditions


def _facet_names(outline: Outline, selections: Mapping[str, Array], conditions: Mapping[str, Edge]) -> Array:
    names = np.full(len(outline.facets), "all", object)
    for key, selection in selections.items():
        for other in sorted(set(names[selection]) - {"all"}):
            if conditions[other] != conditions[key]:
                raise InputError(
                    f"'{other}' ({conditions[other]}) and '{key}' ({conditions[key]}) overlap at "
                    f"{outline.where(selection & (names == other))} and disagree; use `all` for what is left over",
                    "edges",
                )
        names[selection & (names == "all")] = key
    if "all" not in conditions and (rest := names == "all").any():
        raise InputError(
            f"no condition for {rest.sum()} facets of the boundary, one at {outline.where(rest)}; "
            "name them, or give `all` for the rest",
            "edges",
        )
    return names


def _declared_circles(outline: Outline, circles: list[str]) -> dict[str, Array]:
    with located(table="geometry.circles"):
        declared = {}
        for key in circles:
            name = "all" if key.strip().lower() == "all" else key
            with located(table=key):
                declared[name] = np.ones(len(outline.facets), bool) if name == "all" else outline.select(key)
        covered = np.any([np.zeros(len(outline.facets), bool), *declared.values()], axis=0)
        for position, loop in outline.loops.items():
            if covered[loop].any() and not covered[loop].all():
                raise InputError(f"names only a part of the {position}; a circle is a whole loop")
    return declared


def _circle(
    outline: Outline, position: str, name: str, conditions: set[Edge], declared: bool, notes: list[str]
) -> Circle | None:
    """The circle that a loop stands for, because the user or its side nodes say so."""
    loop = outline.loops[position]
    corners, bulging = loop_nodes(outline, loop)
    if not declared and not len(bulging):
        return None
    circle = fitted_circle(np.vstack([corners, bulging]), name, position == "rim")
    if circle is None or not (declared or len(bulging) == len(loop)):
        obstacle = "its nodes do not lie on one circle"
    elif len(conditions) > 1 or any(edge.is_beam for edge in conditions):
        obstacle = "a circle takes one condition all round, and no beam"
    elif not follows_circle(outline, loop, circle):
        obstacle = "its cells are too coarse to follow the circle"
    else:
        x, y = circle.centre
        notes.append(f"the {position} is the true circle of radius {circle.radius:.9g} about ({x:.9g}, {y:.9g})")
        return circle
    if declared:
        raise InputError(f"the {position} cannot be a circle: {obstacle}", "geometry.circles")
    notes.append(f"the curved sides of the {position} are replaced by their chords: {obstacle}")
    return None


def _on_their_edges(plate: Meshed) -> Array:
    """The points with the file's rounding taken out of the boundary."""
    points = plate.points.copy()
    for (_, chain), segment in zip(plate.chains, plate.segments, strict=True):
        heights = (points[chain[1:-1]] - segment.start) @ segment.normal
        points[chain[1:-1]] -= np.outer(heights * (np.abs(heights) > 1e-14 * plate.size), segment.normal)
    for circle in plate.round_edges:
        nodes = plate.facets[circle.name][:, 0]
        offsets = points[nodes] - circle.centre
        points[nodes] = circle.centre + offsets * (circle.radius / np.hypot(*offsets.T))[:, None]
    return points
