"""The singular vertices of a mesh: how an error falls with the cells at each, and how small those may be."""

import math
from dataclasses import dataclass

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.points import Singularity
from platebench.cases.corners.singularities import singularities
from platebench.cases.geometry import Segment
from platebench.meshes.grading import smallest_cell
from platebench.meshes.mesh import PlateMesh

FELT = 3.9  # below this exponent the cells beside a tip feel it too, and its own need narrow angles
_STRONG = 1.9  # a higher exponent is resolved by layers alone, well before round-off stops them
_WIDEST_RINGS = 1e-3  # of the plate's size and of an arc's radius: rings are straight and unloaded
_FOR_MODES = 5  # times the smallest cell: modes need it less, and Lanczos stalls on a factor that round-off spoils
_CLOSEST = 1e-9  # of the size: in a smaller patch round-off would show in the corner's angle


@dataclass(frozen=True)
class Tips:
    """Cells of width h at a tip err by h^exponent where they are, and by h^spread over the whole plate."""

    vertices: Array
    exponents: Array
    spreads: Array
    floors: Array  # the smallest cells that are of use
    ring_widths: Array  # below which endless rings may stand in for the cells; zero if they cannot
    neglects: Array  # what rings ignore goes as the width to this power, beside the patch's energy

    @classmethod
    def of(cls, case: Case, mesh: PlateMesh) -> "Tips":
        rows: dict[int, list[float]] = {}
        for point in singularities(case):
            vertex = mesh.vertex_at(point.at)
            if vertex not in rows:
                floor = max(
                    smallest_cell(case, point) * (1 if case.is_static else _FOR_MODES), _CLOSEST * case.geometry.size
                )
                rows[vertex] = [point.exponent, math.inf, floor, *_rings(case, point)]
            rows[vertex][1] = min(rows[vertex][1], 2 * point.order(math.inf))
        return cls(np.array(list(rows), int), *np.reshape(list(rows.values()), (-1, 5)).T)

    @property
    def felt(self) -> Array:
        return self.vertices[self.exponents < FELT]

    def shares(self, lower: int, degree: int) -> Array:
        """The error that the cells at each tip keep at a degree, over their change from a lower one.

        A degree p resolves the point as cells of the width h / p² do, which doubles the rate of uniform meshes.
        """
        return 1 / ((degree / lower) ** (2 * np.minimum(self.exponents, self.spreads)) - 1)


def _rings(case: Case, point: Singularity) -> tuple[float, float]:
    """A corner with a beam has none, since it does not look the same at every scale."""
    if point.exponent >= _STRONG:
        return 0.0, 0.0
    pieces = case.geometry.pieces_at(point.at)
    if any(case.edges[piece.name].is_beam for piece in pieces):
        return 0.0, 0.0
    scale = min([case.geometry.size, *(piece.radius for piece in pieces if not isinstance(piece, Segment))])
    return _WIDEST_RINGS * scale, _neglect(case, point)


def _neglect(case: Case, point: Singularity) -> float:
    """A patch of width h holds the energy h^(2s - 2). Moments and point forces do the work h^s in it.

    So does a slope at the point, which an arc or a spring turns into a moment.
    """
    pieces, near = case.geometry.pieces_at(point.at), case.geometry.nearness
    edges = [case.edges[piece.name] for piece in pieces]
    forces = (*case.supports, *(spring.at for spring in case.springs), *(load.at for load in case.point_loads))
    loads = np.reshape([case.edge_load(piece.name) for piece in pieces], (-1, 2))
    pushed = not case.is_held(point.at) and any(math.dist(at, point.at) <= near for at in forces)
    plain = all(isinstance(piece, Segment) for piece in pieces) and not any(edge.spring for edge in edges)
    tilts = not any(edge.holds_deflection and edge.holds_rotation for edge in edges)
    if pushed or case.thermal_strain or loads[:, 1].any() or (tilts and not plain):
        return 2 - point.exponent
    return 2 if plain and case.has_constant_thickness and not case.line_loads and not loads.any() else 1
