"""A small plan of a stored case, as SVG text: a gallery of a hundred must cost no time."""

from typing import Any, NoReturn

import numpy as np
from markupsafe import Markup

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.file.tables import from_tables
from platebench.reports.drawing import LOAD, PLATE, SUPPORT, edge_style, line_of, loops_of

_SIZE = 100  # of the plate, in the drawing's units


def thumbnail(record: dict[str, Any]) -> Markup:
    try:
        case = from_tables(record["definition"] or {}, _no_mesh)
    except InputError:  # a case that could not be read, or whose outline is in a mesh file
        return Markup('<svg viewBox="0 0 100 100"><text x="50" y="55" text-anchor="middle">no plan</text></svg>')
    (left, _), (_, top) = case.geometry.bounds
    scale = _SIZE / case.geometry.size
    width, height = np.ptp(case.geometry.bounds, axis=0) * scale

    def path(points: Array) -> str:
        return "M" + "L".join(f"{(x - left) * scale:.1f} {(top - y) * scale:.1f}" for x, y in points)

    parts = [f'<path d="{"".join(map(path, loops_of(case.geometry)))}" fill="{PLATE}"/>']
    for points, colour, weight in _strokes(case):
        parts.append(f'<path d="{path(points)}" stroke="{colour}" stroke-width="{weight:g}"/>')
    frame = f'viewBox="-6 -6 {width + 12:.0f} {height + 12:.0f}" fill="none" stroke-linecap="round"'
    return Markup(f"<svg {frame}>{''.join(parts)}</svg>")


def _strokes(case: Case) -> list[tuple[Array, str, float]]:
    strokes = []
    for piece in case.geometry.boundary:
        style = edge_style(piece.name, case.edges[piece.name])
        strokes.append((line_of(piece).T, style["color"], 1.2 * style["lw"]))
    strokes += [(line_of(wall.segment).T, SUPPORT, 3) for wall in case.walls]
    strokes += [(line_of(load.segment).T, LOAD, 3) for load in case.line_loads]
    strokes += [(np.array([at, at]), SUPPORT, 10) for at in (*case.supports, *(spring.at for spring in case.springs))]
    return strokes + [(np.array([load.at, load.at]), LOAD, 9) for load in case.point_loads]


def _no_mesh(*_: Any) -> NoReturn:
    raise InputError("the record does not hold the mesh")
