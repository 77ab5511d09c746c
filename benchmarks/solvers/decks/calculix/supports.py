"""Rigid supports as boundary conditions; beams, springs and soil as a sum of ½ k q², each q a linear form."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.decks.calculix.section import thickness
from platebench.benchmarks.solvers.decks.calculix.shell import Shell, Terms, row


def rigid_supports(shell: Shell) -> list[str]:
    case = shell.case
    lines = []
    for node, (x, y) in shell.turned.items():
        lines += [f"*NSET, NSET=TURNED{node + 1}", row(node + 1), f"*TRANSFORM, NSET=TURNED{node + 1}"]
        lines.append(row(x, y, 0, -y, x, 0))
    inner = np.setdiff1d(np.arange(len(shell.points)), np.concatenate(list(shell.sides.values())))
    anchors = inner[[0, -1]] if len(inner) > 1 else (0, len(shell.points) - 1)
    lines += ["** The motion in the plane", "*BOUNDARY"]
    lines += [row(node + 1, 1, 2) for node in anchors] if case.is_static else ["NALL, 1, 2"]
    sides = [shell.sides[name] for name, edge in case.edges.items() if edge.holds_deflection]
    sides += [shell.sides_along(wall.segment) for wall in case.walls]
    held = {shell.mesh.node_at(point) for point in case.supports}.union(*(each.ravel().tolist() for each in sides))
    lines += ["** Supports", "*BOUNDARY", *(row(node + 1, 3, 3) for node in sorted(held))]
    equations = []
    for node, direction in shell.held_slopes.items():
        if direction is None:
            lines.append(row(node + 1, 4, 5))
        elif len(terms := shell.slope(node, direction)) == 1:
            lines.append(row(node + 1, terms[0][1], terms[0][1]))
        else:
            equations += _equation(sorted(terms, key=lambda term: -abs(term[2])))
    return lines + equations


def elastic_supports(shell: Shell) -> list[str]:
    """An extra node for each form, tied to it by an equation and held by a spring."""
    case = shell.case
    forms = [(spring.stiffness, [(shell.mesh.node_at(spring.at), 3, 1.0)]) for spring in case.springs]
    forms += [*_edge_forms(shell), *_soil_forms(shell)]
    sides = shell.knotted_sides
    if not forms:
        return _knots(shell, sides)
    unit = case.rigidities.D11 / case.geometry.area  # one stiffness serves all, with each form scaled to it
    nodes = range(len(shell.points), len(shell.points) + len(forms))
    lines = [*_knots(shell, sides), "** Springs, edge beams and soil", "*NODE, NSET=SPRINGS"]
    lines += [row(node + 1, *shell.points[0], 0) for node in nodes]
    lines += ["*ELEMENT, TYPE=SPRING1, ELSET=SPRINGS"]
    lines += [row(number, node + 1) for number, node in enumerate(nodes, len(shell.cells) + len(sides) + 1)]
    lines += ["*SPRING, ELSET=SPRINGS", "1", f"{unit:.12e}", "*BOUNDARY", "SPRINGS, 2, 3"]
    for node, (stiffness, terms) in zip(nodes, forms, strict=True):
        lines += _equation([(node, 1, -math.sqrt(unit / stiffness)), *terms])
    return lines


def _equation(terms: Terms) -> list[str]:
    return ["*EQUATION", row(len(terms)), *(row(node + 1, freedom, factor) for node, freedom, factor in terms)]


def _edge_forms(shell: Shell) -> Iterator[tuple[float, Terms]]:
    slope = shell.slope
    for name, edge in shell.case.edges.items():
        for side in shell.sides[name] if edge.is_beam or edge.spring else ():
            frames = list(shell.frames(name, side))
            lengths = shell.lengths(side)
            for (node, _, normal), length in zip(frames, lengths, strict=True):
                if edge.spring:
                    yield edge.spring * length, slope(node, normal)
            _, tangent, normal = frames[0]
            step = lengths.sum() / (len(side) - 1)
            for start, end in pairwise(side):
                if edge.torsion:
                    yield edge.torsion / step, slope(start, normal, -1) + slope(end, normal)
                if edge.bending:  # the constant and the linear part of a cubic's curvature
                    chord = [(start, 3, 2 / step), (end, 3, -2 / step)]
                    yield edge.bending / step, slope(start, tangent, -1) + slope(end, tangent)
                    yield 3 * edge.bending / step, slope(start, tangent) + slope(end, tangent) + chord


def _soil_forms(shell: Shell) -> Iterator[tuple[float, Terms]]:
    """A spring at each node. Quadratic cells share their area among the middle nodes, a rule of second order."""
    bearing = shell.cells[:, -shell.mesh.cells.shape[1] :]
    areas = np.bincount(bearing.ravel(), np.repeat(shell.mesh.areas / bearing.shape[1], bearing.shape[1]))
    for node in np.flatnonzero(shell.case.soil * areas).tolist():
        yield shell.case.soil * areas[node], [(node, 3, 1.0)]


def _knots(shell: Shell, sides: list[Array]) -> list[str]:
    """Beams of no stiffness to speak of: equations can use a shell node's rotations only where a beam meets it."""
    if not sides:
        return []
    h = thickness(shell.case)
    lines = [f"*ELEMENT, TYPE={'B32R' if shell.quadratic else 'B31'}, ELSET=KNOTS"]
    lines += [row(i, *side + 1) for i, side in enumerate(sides, len(shell.cells) + 1)]
    lines += ["*MATERIAL, NAME=KNOTS", "*ELASTIC", row(1e-4 * shell.case.rigidities.D11 / h**3, 0)]
    lines += ["*DENSITY", row(1e-6 * density)] if (density := shell.case.material.density) else []
    return [*lines, "*BEAM SECTION, ELSET=KNOTS, MATERIAL=KNOTS, SECTION=RECT", row(h, h), "0, 0, 1"]
