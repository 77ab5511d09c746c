"""The unknowns of one element on one mesh of a case."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.geometry import Segment, cross
from platebench.fem.elements.numbering import Numbering
from platebench.fem.elements.polynomials import VERTICES, axes, chain_rule, inverse_axes
from platebench.fem.elements.quadrature import BATCH, Rule, side_points, side_rule
from platebench.fem.elements.triangles import PlateElement
from platebench.meshes.mesh import NEXT, PlateMesh

_LIKENESS = 42  # bits in which congruent cells agree: fewer would share matrices that differ, more would miss some
# Among fewer cells, with fewer entries in their matrices, looking for congruent ones takes longer than it saves.
_FEW_CELLS, _FEW_ENTRIES = 40, 17_000
_MIXERS = np.random.default_rng(0).integers(1, 2**62, 5)  # hash a cell's shape


@dataclass(frozen=True)
class Block:
    """Symmetric matrices (c, k, k) on the unknowns (c, k), each belonging beside one of the `cells`."""

    cells: Array
    dofs: Array
    matrices: Array
    bubbles: int = 0  # how many of the last unknowns belong to the cell alone; set on the block of the whole plate

    def times(self, local: Array) -> Array:
        """The forces (c, k, column) of such unknowns."""
        return self.matrices @ local


@dataclass(frozen=True)
class Rings:
    """They shrink without end, each by `ratio`, and stand in for the cells at a vertex where w goes like r^exponent."""

    vertex: int
    exponent: float
    ratio: float


@dataclass(frozen=True)
class Sides:
    """Sides on the boundary or on walls, with their edge's data. Every array runs over the sides."""

    cells: Array
    sides: Array
    tags: Array
    holds_deflection: Array
    holds_rotation: Array
    bending: Array
    torsion: Array
    spring: Array
    force: Array  # of the edge loads, per length
    moment: Array
    curvature: Array
    normal: Array  # (side, 2) of a straight piece, or the centre of a circle

    def __getitem__(self, which: Array) -> "Sides":
        return Sides(*(values[which] for values in vars(self).values()))

    def __add__(self, other: "Sides") -> "Sides":
        return Sides(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def __len__(self) -> int:
        return len(self.cells)

    def frame(self, points: Array) -> tuple[Array, Array]:
        """The outward normal and the tangent (2, side, q) at points (2, side, q)."""
        stored, curvature = self.normal.T[..., None], self.curvature[:, None]
        normal = np.where(curvature != 0, (points - stored) * curvature, stored)
        return normal, np.array([-normal[1], normal[0]])


@dataclass(frozen=True, eq=False)
class Space:
    case: Case
    mesh: PlateMesh
    element: PlateElement
    rings: tuple[Rings, ...] = ()  # only Argyris has them
    fewer_degrees: int = 0  # in the quadrature of formulas, so that a second solve shows its error

    @cached_property
    def is_ringed(self) -> Array:
        """Which cells have rings in their place."""
        ringed = np.zeros(len(self.mesh.triangles), bool)
        for rings in self.rings:
            ringed[self.mesh.cells_at(rings.vertex)] = True
        return ringed

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering.of(self.mesh, self.element)

    @property
    def cell_dofs(self) -> Array:
        return self.numbering.cell_dofs

    @cached_property
    def boundary(self) -> Sides:
        cells, sides = self.mesh.boundary
        tags = self.mesh.tags[cells, sides]
        edges = [self.case.edges[piece.name] for piece in self.mesh.pieces]
        keys = ("holds_deflection", "holds_rotation", "bending", "torsion", "spring")
        columns = [[getattr(edge, key) for edge in edges] for key in keys]
        columns += map(list, zip(*(self.case.edge_load(piece.name) for piece in self.mesh.pieces), strict=True))
        columns.append([0.0 if isinstance(p, Segment) else (1 if p.outer else -1) / p.radius for p in self.mesh.pieces])
        columns.append([p.normal if isinstance(p, Segment) else p.centre for p in self.mesh.pieces])
        found = Sides(cells, sides, tags, *(np.array(column)[tags] for column in columns))
        if not self.case.walls:
            return found
        held = found.holds_deflection | (self.mesh.walls[cells, sides] >= 0)
        return replace(found, holds_deflection=held, bending=found.bending * ~held)

    @cached_property
    def outline_and_walls(self) -> Sides:
        """The boundary, and then the walls inside the plate, each as two supported edges back to back."""
        if not self.case.walls:
            return self.boundary
        mesh = self.mesh
        if not (mesh.walls >= 0).any():
            raise InputError("this mesh does not follow the walls", "supports", self.case.label)
        cells, sides = np.nonzero((mesh.walls >= 0) & (mesh.neighbours >= 0))
        normal = np.array([wall.segment.normal for wall in self.case.walls])[mesh.walls[cells, sides]]
        normal *= np.sign(cross(normal, np.diff(mesh.side_ends(cells, sides), axis=1)[:, 0]))[:, None]
        held, nothing = np.ones(len(cells), bool), np.zeros((6, len(cells)))
        return self.boundary + Sides(cells, sides, mesh.tags[cells, sides], held, ~held, *nothing, normal)  # type: ignore[call-arg]

    @cached_property
    def beam_vertices(self) -> Array:
        """The vertices at which Morley's beams need a gradient, which the element itself lacks."""
        if self.element.vertex_order:
            return np.zeros(0, np.int64)
        beams = self.boundary[(self.boundary.bending > 0) | (self.boundary.torsion > 0)]
        return np.unique(self.mesh.side_vertices(beams.cells, beams.sides))

    @cached_property
    def size(self) -> int:
        return self.numbering.size + 2 * len(self.beam_vertices)

    def value_dofs(self, vertices: Array) -> Array:
        return self.element.nodal_dofs * vertices

    def gradient_dofs(self, vertices: Array) -> Array:
        if self.element.vertex_order:
            return self.value_dofs(vertices)[..., None] + [1, 2]
        return self.numbering.size + 2 * np.searchsorted(self.beam_vertices, vertices)[..., None] + np.arange(2)

    def side_dofs(self, cells: Array, sides: Array) -> Array:
        """The slope at the middle of each side."""
        return self.cell_dofs[cells, 3 * self.element.nodal_dofs + sides]

    def side_rule(self, sides: Sides, lost: int | None = None) -> Rule:
        """Along their true lines, for products of the basis. Products of its `lost` derivatives need fewer points."""
        degree = self.element.maxdeg
        return side_rule(
            self.mesh, sides.cells, sides.sides, side_points(degree) if lost is None else degree + 1 - lost
        )

    @cached_property
    def congruence(self) -> tuple[Array, Array] | None:
        """One cell of each set that differ only by a shift, and every cell's set; None if few cells are alike."""
        mesh = self.mesh
        shared = self.element.size**2 if self.case.has_constant_thickness else 0
        if len(mesh.triangles) < _FEW_CELLS and len(mesh.triangles) * shared < _FEW_ENTRIES:
            return None
        exponent = np.frexp(1.1 * np.sqrt(mesh.areas))[1]
        sides = np.rint(np.ldexp(axes(mesh.corners).reshape(-1, 4), _LIKENESS - exponent[:, None])).astype(np.int64)
        forward = mesh.triangles < np.roll(mesh.triangles, -1, axis=1)
        keys = np.column_stack([sides, exponent * 8 + forward @ [1, 2, 4]])
        _, first, kinds = np.unique(keys @ _MIXERS, return_index=True, return_inverse=True)
        alike = (keys == keys[first[kinds]]).all()
        return (first, kinds) if alike and len(first) <= min(len(kinds) // 2, 4 * BATCH) else None

    @cached_property
    def _distinct_transformations(self) -> Array:
        assert self.congruence
        first = self.congruence[0]
        return self.element.transformation(self.mesh.corners[first], self.mesh.triangles[first])

    @cached_property
    def _all_transformations(self) -> Array:
        return self.element.transformation(self.mesh.corners, self.mesh.triangles)

    def transformation(self, cells: Array | slice) -> Array:
        if len(self.mesh.triangles) <= BATCH and not self.congruence:
            every = not isinstance(cells, slice) and np.array_equal(cells, np.arange(len(self.mesh.triangles)))
            return self._all_transformations[slice(None) if every else cells]
        if self.congruence:
            return self._distinct_transformations[self.congruence[1][cells]]
        return self.element.transformation(self.mesh.corners[cells], self.mesh.triangles[cells])

    def on_unknowns(self, matrices: Array, cells: Array) -> Array:
        """From symmetric matrices on the reference unknowns, which are overwritten. Bubbles need no change."""
        outer = self.element.size - self.element.bubbles
        change = self.transformation(cells)[:, :outer, :outer]
        if not self.element.bubbles:
            return change.mT @ matrices @ change
        turned = matrices[:, :, :outer] @ change
        matrices[:, outer:, :outer], matrices[:, :outer, outer:] = turned[:, outer:], turned[:, outer:].mT
        np.matmul(change.mT, turned[:, :outer], out=matrices[:, :outer, :outer])
        return matrices

    def batches(self) -> Iterator[slice]:
        return (slice(first, first + BATCH) for first in range(0, len(self.mesh.triangles), BATCH))

    def shapes(self, rule: Rule, order: int) -> Array:
        """The derivatives (order + 1, unknown, cell, point) of the basis."""
        table = self.element.table(rule.X, order)
        values = table.reshape(*table.shape[:-3], -1, table.shape[-1]) @ self.transformation(rule.cells)
        values = values.reshape(len(rule.cells), *table.shape[-3:])
        if order:
            values = chain_rule(self.inverse_axes[rule.cells], order)[:, None] @ values
        return values.transpose(2, 3, 0, 1)

    def side_ends(self, sides: Sides) -> Rule:
        """The two ends of each side, weighted -1 and 1 as in an integration by parts."""
        X = VERTICES[(sides.sides[:, None] + [0, 1]) % 3]
        return Rule(sides.cells, X, np.tile([-1.0, 1.0], (len(sides), 1)))

    def scatter(self, dofs: Array, values: Array) -> Array:
        return np.bincount(dofs.ravel(), values.ravel(), self.size)

    @cached_property
    def inverse_axes(self) -> Array:
        return inverse_axes(self.mesh.corners)

    @cached_property
    def _tilts(self) -> Array:
        """The slopes among each cell's first unknowns (cell, unknown, 2) on a plane, from w1 - w0 and w2 - w0."""
        step = self.element.nodal_dofs
        tilts = np.zeros((len(self.mesh.triangles), 3 * step + 3, 2))
        if self.element.vertex_order:
            tilts[:, 1 : 3 * step : step], tilts[:, 2 : 3 * step : step] = self.inverse_axes.swapaxes(0, 1)[:, :, None]
        tilts[:, 3 * step :] = self.facet_normals @ self.inverse_axes
        return tilts

    @cached_property
    def facet_normals(self) -> Array:
        """The direction (cell, side, 2) of each facet unknown."""
        mesh = self.mesh
        sides, forward = mesh.corners[:, NEXT] - mesh.corners, np.sign(mesh.triangles[:, NEXT] - mesh.triangles)
        return sides[..., ::-1] * [1, -1] * (forward / mesh.side_lengths)[..., None]

    def bent_part(self, columns: Array, cells: Array | slice = slice(None)) -> Array:
        """Each cell's unknowns (cell, unknown, column) less its plane, which stores no energy but costs digits."""
        local, step = columns[self.cell_dofs[cells]], self.element.nodal_dofs
        local[:, : 3 * step + 3] -= self._tilts[cells] @ (local[:, step : 3 * step : step] - local[:, :1])
        local[:, : 3 * step : step] = 0
        return local

    def balanced(self, forces: Array) -> Array:
        """Cell forces with those on the vertex values reset so that each cell is exactly in equilibrium."""
        step = self.element.nodal_dofs
        couples = self._tilts.mT @ forces[:, : 3 * step + 3]
        forces[:, step : 3 * step : step], forces[:, 0] = -couples, couples[:, 0] + couples[:, 1]
        return forces
