"""The unknowns of the thick element on one mesh of a case."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.mindlin.cells import Cells, Places
from platebench.fem.mindlin.kinds import Kinds
from platebench.fem.mindlin.ordering import facet_steps
from platebench.fem.mindlin.shapes import lifting, shapes_of
from platebench.fem.mindlin.strips import cut_into_strips
from platebench.meshes.mesh import NEXT, PlateMesh

_BATCH_ENTRIES = 500_000  # of the cell matrices made at once, so that they stay in the cache
_SHORT = 1e-2  # of the thickness. Round-off grows as h / side with γ for unknown, and as side / h with θ
_CENTRE = np.array([[1 / 3, 1 / 3]])


class Space(Cells):
    """The cells are those of `mesh`, cut into up to `strips` strips along the edges."""

    def __init__(self, case: Case, mesh: PlateMesh, degree: int, strips: int) -> None:
        super().__init__(case, cut_into_strips(case, mesh, degree, strips))
        self.mesh, self.strips = mesh, strips
        short = np.zeros(self.facets.max() + 1, bool)
        short[self.facets[self.side_lengths < _SHORT * case.nominal_thickness]] = True
        self.patterns = short[self.facets] @ [1, 2, 4]
        self.kinds, self.steps = Kinds(self, self.patterns), facet_steps(self.facets)
        turning = self.by_side(lambda edge: edge.holds_twist), self.by_side(lambda edge: edge.holds_rotation)
        self._held = np.stack([self.holds_deflection, *turning], axis=-1).astype(bool)
        self._number(degree)

    def of_degree(self, degree: int) -> "Space":
        """On the very same cells."""
        other = copy(self)
        other._number(degree)
        return other

    def _number(self, degree: int) -> None:
        self.shapes = shapes = shapes_of(degree)
        triangles, width = self.cut.triangles, len(shapes.kinds)
        on_sides = self.vertices + self.facets[..., None] * width + np.arange(width)
        self.shared = self.vertices + len(self.steps) * width
        inner = self.shared + np.arange(self.count * (shapes.size - shapes.shared)).reshape(self.count, -1)
        self.dofs = np.concatenate([triangles, on_sides.reshape(self.count, -1), inner], axis=1)
        self.size = self.shared + inner.size
        self.signs = np.ones(self.dofs.shape)
        self.signs[:, 3 : shapes.shared] = np.where(self.is_reversed[..., None], shapes.reversal, 1).reshape(
            self.count, -1
        )
        self.free = np.ones(self.size, bool)
        self.free[on_sides[self._held[..., shapes.kinds]]] = False
        self.free[triangles[self.holds_deflection]] = self.free[triangles[:, NEXT][self.holds_deflection]] = False

    def tables(self, cells: Array) -> Array:
        """Those of θ and of γ: (θ or γ, cell, 2, mode, unknown), with one cell standing for all if they are alike."""
        patterns = self.patterns[cells]
        first = patterns[0]
        return self.shapes.tables[patterns if (patterns != first).any() else slice(first, first + 1)].swapaxes(0, 1)

    def batches(self) -> Iterator[tuple[Array, Places]]:
        """The kinds' models in turn, alike in curvature and pattern, and the places of the element's rule in them.

        Straight cells of one thickness need only their centres.
        """
        models, step = self.kinds.models, 1 + _BATCH_ENTRIES // self.shapes.size**2
        changes = np.flatnonzero(np.diff((8 * self.is_curved + self.patterns)[models])) + 1
        for run in np.split(models, changes):
            is_even = self.case.has_constant_thickness and not self.is_curved[run[0]]
            for first in range(0, len(run), step):
                cells = run[first : first + step]
                yield cells, self.places(cells, _CENTRE if is_even else self.shapes.rule[0], bend=True)

    def gather(self, unknowns: Array) -> Array:
        """From (..., unknown) to (..., cell, unknown)."""
        return unknowns.take(self.dofs, axis=-1) * self.signs

    def scatter(self, local: Array) -> Array:
        """Adds up, the other way."""
        states, shared = local.shape[:-2], self.shapes.shared
        outer, dofs = local[..., :shared] * self.signs[:, :shared], self.dofs[:, :shared].ravel()
        sums = np.reshape([np.bincount(dofs, each) for each in outer.reshape(-1, dofs.size)], (*states, -1))
        return np.concatenate([sums, local[..., shared:].reshape(*states, -1)], axis=-1)

    def lifted(self, lower: "Space", unknowns: Array) -> Array:
        """The same states (state, unknown), from a lower degree on these cells."""
        local, lifted = lower.gather(unknowns), np.zeros((len(unknowns), self.size))
        for pattern in np.unique(self.patterns).tolist():
            cells = np.flatnonzero(self.patterns == pattern)
            table = lifting(lower.shapes.degree, self.shapes.degree, pattern)
            lifted[:, self.dofs[cells]] = local[:, cells] @ table.T * self.signs[cells]
        return lifted * self.free
