"""The singular points of a mesh: how fast their errors fall, and cutting the cells at them."""

from dataclasses import dataclass

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.singularities import singularities
from platebench.cases.corners.thick import ThickSingularity, layer_width
from platebench.fem.mindlin.mapping import half_angles
from platebench.meshes.mesh import NEXT, PlateMesh
from platebench.meshes.refinement import split_facets

SMOOTH_RATE = 6.0  # no cell is trusted to lose its error faster than h to this power
GRADINGS = (0.1, 0.35)  # of a layer of cells to the one outside it: lower ones need fewer layers, and a higher degree
_LAYER_DECAY = np.array([[1.6], [0.8]])  # a layer has exp(-this degree √grading) of the errors of the cell that it cuts
_WHILE_RESOLVING = 2 / 3  # of the rate that is trusted while the layer comes into view and adds to the error
SMALLEST, SMALLEST_HELD = 1e-12, 5e-15  # cells, over the plate's size: coordinates and slopes need some digits
_GENTLE = 0.05  # half the turn of a curved side, up to which the flat cells of a layer have room for its bulge


@dataclass(frozen=True)
class Tips:
    """The vertices of a mesh at which the solution is singular. Bisection keeps their numbers."""

    vertices: Array
    widths: Array  # of the boundary layer there
    floors: Array
    inner: Array  # (2, tip): the powers of h in the spread and in the local error, within the layer's width
    outer: Array

    @classmethod
    def of(cls, case: Case, mesh: PlateMesh) -> "Tips":
        points = [point for point in singularities(case) if isinstance(point, ThickSingularity) and point.sinking]
        held = np.array([case.is_held(point.at) and point.sinking > 0.7 for point in points], bool)
        inner = [(2 * point.inner_order, min(point.leaning + 1, point.sinking)) for point in points]
        orders = np.array([point.order(SMOOTH_RATE) for point in points])
        return cls(
            np.array([mesh.vertex_at(point.at) for point in points], int),
            layer_width(case, *np.reshape([point.at for point in points], (-1, 2)).T),
            np.where(held, SMALLEST_HELD, SMALLEST) * case.geometry.size,
            np.minimum(np.reshape(inner, (-1, 2)).T, SMOOTH_RATE),
            np.minimum([2 * orders, orders + 1], SMOOTH_RATE),
        )

    def by_cell(self, mesh: PlateMesh, values: Array, elsewhere: float) -> Array:
        """For each cell the least value of the tips among its vertices."""
        at_vertices = np.full(len(mesh.points), elsewhere)
        np.minimum.at(at_vertices, self.vertices, values)
        return at_vertices[mesh.triangles].min(axis=1)

    def rates(self, mesh: PlateMesh) -> Array:
        return np.where(sizes_at(mesh, self.vertices) < 2 * self.widths, self.inner, self.outer)

    def gains(self, mesh: PlateMesh, lower: int, higher: int) -> Array:
        """By what factor the higher degree lowers each tip's error. It acts as cells of 1 / degree² would."""
        rates = self.rates(mesh)
        rates[0] *= np.where(sizes_at(mesh, self.vertices) > self.widths / 4, _WHILE_RESOLVING, 1)
        return ((higher + 2) / (lower + 2)) ** (2 * rates.min(axis=0))

    def gradings(self, gains: Array | float, degree: int) -> Array:
        """The steepest next layers that leave the tips' errors (2, tip) room to fall by these factors inside them."""
        roots = np.log(3 * np.maximum(gains, np.ones_like(self.inner))) / (_LAYER_DECAY * degree)
        return np.clip(roots.max(axis=0) ** 2, *GRADINGS)

    def parts(self, mesh: PlateMesh, errors: Array) -> Array:
        """Each tip's parts (2, tip) of a `Forecast`'s errors."""
        at_vertices = np.zeros((2, len(mesh.points)))
        np.add.at(at_vertices[0], mesh.triangles, errors[0, :, None])
        np.maximum.at(at_vertices[1], mesh.triangles, errors[1, :, None])
        return at_vertices[:, self.vertices]


def sizes_at(mesh: PlateMesh, vertices: Array) -> Array:
    largest = np.zeros(len(mesh.points))
    np.maximum.at(largest, mesh.triangles, mesh.areas[:, None])
    return np.sqrt(2 * largest[vertices])


def narrowed(mesh: PlateMesh, vertices: Array, gradings: Array | float) -> tuple[PlateMesh, Array]:
    """One more layer of cells round each of the vertices. Also gives each new cell's parent."""
    shares = np.zeros(len(mesh.points))
    shares[vertices] = gradings
    if mesh.curves:
        bent = mesh.triangles[np.abs(half_angles(mesh)).max(axis=1) > _GENTLE]
        shares[bent] = np.where(shares[bent] > 0, 0.5, 0)
    ends = mesh.triangles, mesh.triangles[:, NEXT]
    low, high, fractions = shares[np.minimum(*ends)], shares[np.maximum(*ends)], np.zeros(mesh.facets.max() + 1)
    fractions[mesh.facets] = np.where(high == 0, low, np.where(low == 0, 1 - high, 0.5))
    return split_facets(mesh, fractions > 0, fractions)
