"""The singular points of a thick plate. As on a thin one, the moments behave there like r^(exponent - 2).

Closer to a point than the thickness, the equations part: θ ~ r^λ solves plane stress in the wedge, and w ~ r^μ
Laplace's equation between the lines that hold it. The moments then go like r^min(λ - 1, μ), and the shear forces like
r^(μ - 1). Further out the plate is thin, with a boundary layer along its edges.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.cases.case import Case
from platebench.cases.corners.junctions import Border, Junction, junctions
from platebench.cases.corners.layout import SNAP
from platebench.cases.corners.leaning import leaning_exponent
from platebench.cases.corners.points import Singularity, shown
from platebench.cases.corners.thin import thin_singularities
from platebench.cases.edges import GUIDED, SIMPLY_SUPPORTED, SOFT_SUPPORTED, Edge

_SMOOTH = 4.5  # no study here notices a higher λ or μ
_WALL = Border(SOFT_SUPPORTED, 0.0, 0.0, 0.0)  # as w sees it


@dataclass(frozen=True)
class ThickSingularity(Singularity):
    leaning: float = field(default=math.inf, kw_only=True)  # λ; a whole number stands for a logarithm
    sinking: float = field(default=math.inf, kw_only=True)  # μ, likewise
    outer_order: float = field(default=math.inf, kw_only=True)  # in energy, of cells that are wider than the layer

    @property
    def inner_order(self) -> float:
        """Under a point force, where the shear energy is infinite, that of the bending energy."""
        return min(self.leaning, self.sinking or 1.0)

    def order(self, full_order: float) -> float:
        return min(self.inner_order, self.outer_order, full_order)


def layer_width(case: Case, x: Array, y: Array) -> Array:
    """The distance over which the boundary layer falls by the factor e."""
    return case.h(x, y) / math.sqrt(12 * case.analysis.shear_factor)


def has_layer(case: Case, edge: Edge, curved: bool) -> bool:
    """All edges have one but those across which the plate continues by reflection."""
    return curved or edge not in (SIMPLY_SUPPORTED, GUIDED) or not case.has_constant_thickness


def thick_singularities(case: Case) -> list[Singularity]:
    points = filter(None, [*_of_loads(case), *(_at_junction(case, junction) for junction in junctions(case))])
    thin, gap, found = thin_singularities(case), SNAP * case.geometry.size, list[Singularity]()
    for point in sorted(points, key=lambda point: (point.sinking > 0, point.inner_order)):
        outer = min((p.exponent - 1 for p in thin if math.dist(p.at, point.at) <= gap), default=math.inf)
        if outer < point.order(math.inf):
            point = replace(point, cause=f"{point.cause}, and r^{outer + 1:.3f} in w further out than the thickness")
        if all(math.dist(point.at, other.at) > case.geometry.nearness for other in found):
            found.append(replace(point, outer_order=min(outer, point.outer_order)))
    return found


def _point(at: Point, place: str, leaning: float, sinking: float, of_load: bool = False) -> ThickSingularity:
    name, power = ("the rotations", leaning) if leaning <= sinking else ("w", sinking)
    term = f"r^{power:.3f}" if power % 1 else f"r^{power:g} log r".replace("r^0 ", "").replace("^1", "")
    cause = f"{place} leaves a term in {term} in {name}"
    return ThickSingularity(at, min(leaning + 1, sinking + 2), cause, of_load, leaning=leaning, sinking=sinking)


def _of_loads(case: Case) -> Iterator[ThickSingularity]:
    for at in case.unbounded_deflections:
        yield _point(at, f"the point force at {shown(at)}", 1, 0, of_load=True)
    for patch in case.patch_loads:
        for x, y in product(patch.x, patch.y):
            if case.geometry.contains(np.array(x), np.array(y)):
                yield _point((x, y), f"the patch's corner at {shown((x, y))}", 3, 2, of_load=True)


def _at_junction(case: Case, junction: Junction) -> ThickSingularity | None:
    borders, sinking = junction.borders, _sinking(junction)
    if not borders:
        return (
            _point(junction.at, str(junction), sinking + 1, sinking, not junction.walls) if sinking < _SMOOTH else None
        )
    leaning = leaning_exponent(case, junction)
    layered = [border for border in borders if has_layer(case, border.edge, bool(border.curvature))]
    square = junction.angle == math.pi / 2 and not junction.rays and not any(border.curvature for border in borders)
    mirrors = {border.edge for border in borders if square and border not in layered}
    if GUIDED in mirrors:  # only a load that is not even about that edge leaves anything
        pressure_varies = case.formula_loads or not all(load.is_uniform for load in case.linear_loads)
        rest = 3 if pressure_varies else math.inf
        leaning, sinking = (power if power < 2 else rest for power in (leaning, sinking))
    elif mirrors and leaning >= 2:  # the load changes its sign in the mirror
        leaning = 3
    if square and _is_sheared(case, junction):  # w's own equation is then skew, and sees no right angle
        sinking = min(sinking, 2 if borders[0].edge.holds_deflection == borders[1].edge.holds_deflection else 1)
    elif mirrors and leaning >= 2 and not case.is_static:  # a mode continues into its mirror image, as no load can
        return None
    if min(leaning, sinking) > _SMOOTH:
        return None
    point = _point(junction.at, str(junction), leaning, sinking)
    if not mirrors and point.inner_order > 0.5 and any(not border.edge.holds_twist for border in layered):
        cause = f"the boundary layer changes abruptly at {junction}, which cells wider than the thickness cannot follow"
        return replace(point, cause=cause, outer_order=0.5)
    return point


def _is_sheared(case: Case, junction: Junction) -> bool:
    """Whether the membrane forces shear the plate along the junction's first edge."""
    N, cos, sin = case.analysis.membrane_forces, math.cos(junction.start), math.sin(junction.start)
    return bool(abs([cos, sin] @ N @ [-sin, cos]) > 1e-9 * np.abs(N).max())


def _sinking(junction: Junction) -> float:
    """μ: the least of the sectors between walls and edges, and r log r where a line load ends or turns."""
    lines = [(angle, _WALL) for angle in junction.walls]
    if junction.borders:
        lines = [(0.0, junction.borders[0]), *lines, (junction.angle, junction.borders[1])]
    elif lines:
        lines.append((lines[0][0] + 2 * math.pi, _WALL))
    powers = [_in_sector(end - start, first, second) for (start, first), (end, second) in pairwise(lines)]
    return min([*powers, 1 if any(ray.force and not ray.is_wall for ray in junction.rays) else math.inf])


def _in_sector(angle: float, first: Border, second: Border) -> float:
    """A linear w is smooth, unless the two lines disagree on its slope."""
    held, loose = sorted((first, second), key=lambda border: not border.edge.holds_deflection)
    mixed = held.edge.holds_deflection != loose.edge.holds_deflection
    if (root := round(math.pi / max(angle, 1e-3) / (1 + mixed), 9)) != 1:
        return root
    if mixed:
        return 3 if (held.edge.holds_twist or loose.edge.holds_rotation) and not loose.force else 1
    return 2 if held.edge.holds_deflection or first.force == second.force else 1
