"""What the supports hold, vertex by vertex in the edge's own frame, with all edges and walls that meet combined."""

from dataclasses import dataclass, replace

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.corners.layout import SAME_DIRECTION
from platebench.fem.elements.space import Block, Space

# In radians. Edges that turn by more hold two slopes, and by less one: that errs by about the turn, while holding both
# would lock the corner, whose exponent is then too near 1 to be found and resolved.
_NEARLY_PARALLEL = 1e-3
_FEW_ENTRIES = 1_000_000  # in a block's matrices: a copy of so few costs less time than a second block
_SYMMETRIC = np.array([[1.0, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]])
_PARALLEL = 1e-8  # straight edges that turn by less do so by round-off


@dataclass(frozen=True)
class Constraints:
    """At some vertices the unknowns `dofs` (v, k) are `frames` (v, k, k) times turned ones; only `free` ones vary."""

    dofs: Array
    frames: Array
    free: Array
    ignored_turn: float = 0.0  # in radians, summed over the corners that are taken as straight

    def expand(self, reduced: Array) -> Array:
        """Of one vector, or of columns; so too `reduce`."""
        full = np.zeros((self.free.size, *reduced.shape[1:]))
        full[self.free] = reduced
        return self._times(self.frames, full)

    def reduce(self, forces: Array) -> Array:
        return self._times(self.frames.mT, forces.copy())[self.free]

    def _times(self, frames: Array, values: Array) -> Array:
        if self.dofs.size:
            part = values[self.dofs]
            values[self.dofs] = (frames @ part.reshape(*self.dofs.shape, -1)).reshape(part.shape)
        return values

    def held_part(self, unknowns: Array) -> Array:
        """Unknowns that meet the same support conditions as these, and are zero away from the supports."""
        turned = unknowns.copy()
        turned[self.dofs] = np.linalg.solve(self.frames, unknowns[self.dofs, None])[..., 0]
        return unknowns - self.expand(turned[self.free])

    def turned(self, blocks: list[Block]) -> list[Block]:
        """The blocks in the vertices' frames. A large one is not copied: its cells that turn are given again."""
        if not self.dofs.size:
            return blocks
        frame, slot = np.full(self.free.size, -1), np.zeros(self.free.size, int)
        frame[self.dofs], slot[self.dofs] = np.indices(self.dofs.shape)
        found = []
        for block in blocks:
            turns = frame[block.dofs] >= 0
            touched = np.asarray(turns.any(axis=1))
            count = int(np.max(np.flatnonzero(turns.any(axis=0)), initial=-1)) + 1
            dofs = block.dofs[touched, :count]
            row, column = dofs[:, :, None], dofs[:, None, :]
            turn = self.frames[frame[row], slot[row], slot[column]] * (frame[row] == frame[column])
            turn = np.where(frame[row] >= 0, turn, np.eye(count))
            rows = turn.mT @ block.matrices[touched, :count]
            rows[:, :, :count] = rows[:, :, :count] @ turn
            if block.bubbles or block.matrices.size < _FEW_ENTRIES:
                matrices, at = block.matrices.copy(), np.flatnonzero(touched)
                found.append(replace(block, matrices=matrices))
            else:
                matrices, at = block.matrices[touched], np.arange(len(dofs))
                found.append(replace(block, dofs=np.where(touched[:, None], -1, block.dofs)))
                found += [Block(block.cells[touched], block.dofs[touched], matrices)] if count else []
            matrices[at, :, :count], matrices[at, :count] = rows.mT, rows
        return found

    def numbered(self, blocks: list[Block]) -> list[Block]:
        """Turned blocks on the free unknowns. Where a degree is held everywhere, its columns are left out."""
        number, found = np.append(np.where(self.free, np.cumsum(self.free) - 1, -1), -1), []
        for block in blocks:
            dofs, matrices, bubbles = number[block.dofs], block.matrices, block.bubbles
            if bubbles and dofs[0, -1] < 0:
                kept = np.flatnonzero(dofs.max(axis=0) >= 0)
                flat, bubbles = (
                    (kept[:, None] * dofs.shape[1] + kept).ravel(),
                    int((kept >= dofs.shape[1] - bubbles).sum()),
                )
                dofs, matrices = (
                    dofs[:, kept],
                    matrices.reshape(len(dofs), -1).take(flat, axis=1).reshape(-1, *kept.shape * 2),
                )
            found.append(Block(block.cells, dofs, matrices, bubbles))
        return found


def constraints(space: Space) -> Constraints:
    mesh, sides, free = space.mesh, space.outline_and_walls, np.ones(space.size, bool)
    ends = mesh.side_vertices(sides.cells, sides.sides)
    supports = np.array([mesh.vertex_at(point) for point in space.case.supports], int)
    free[space.value_dofs(np.concatenate([ends[sides.holds_deflection].ravel(), supports]))] = False
    conforming = space.element.vertex_order > 0
    strongly = sides.holds_rotation & ~(conforming & (sides.curvature != 0))
    facets = mesh.facets[sides.cells, sides.sides]
    free[space.numbering.facet_slopes[:, facets[strongly]]] = False
    free[space.numbering.facet_values[:, facets[sides.holds_deflection & (sides.curvature == 0)]]] = False
    if conforming and not (sides.curvature.any() or sides.normal.prod(axis=1).any()):
        return _along_axes(space, ends, free)

    vertices, pair, end, present = _meeting_sides(ends)
    holds = (sides.holds_deflection | sides.holds_rotation)[pair].any(axis=1)
    wanted = holds if conforming else np.isin(vertices, space.beam_vertices)
    vertices, pair, end, present = vertices[wanted], pair[wanted], end[wanted], present[wanted, :, None]
    n, t = (v.transpose(1, 2, 0) for v in sides.frame(mesh.coordinates[ends].transpose(2, 0, 1)))
    n, t, k = n[pair, end] * present, t[pair, end] * present, sides.curvature[pair][..., None]
    deflection, rotation = sides.holds_deflection[pair][..., None], sides.holds_rotation[pair][..., None]
    typed = (k != 0).any(axis=(1, 2)) | (mesh.walls[sides.cells, sides.sides][pair] >= 0).any(axis=1)
    slopes, slack = np.hstack([deflection * t, rotation * n]), _NEARLY_PARALLEL / np.sqrt(2)
    slope_frames, held_slopes, _, sizes = _split(slopes, slack)
    turns = np.sqrt(2) * sizes[:, -1]
    ignored = (turns > np.where(typed, SAME_DIRECTION, _PARALLEL)) & (turns <= _NEARLY_PARALLEL)
    dofs = space.gradient_dofs(vertices)
    if not conforming:
        # A direction of the gradient that no beam feels has no stiffness, so it is held too.
        felt = np.hstack([(sides.bending[pair] > 0)[..., None] * t, (sides.torsion[pair] > 0)[..., None] * n])
        directions, feels, *_ = _split(felt @ (slope_frames * ~held_slopes[:, None]) @ slope_frames.mT, slack)
        free[dofs] = feels
        return Constraints(dofs, directions, free)

    # Differentiating each condition along an edge of curvature k gives w_tt = k w_n and w_nt = -k w_t.
    # An arc may contradict a straight line that it meets. It gives way, since Nitsche's terms hold it anyway.
    counts = (k == 0) | ~((k == 0) & (deflection | rotation)).any(axis=1, keepdims=True)
    deflection, rotation = deflection & counts, rotation & counts
    rows = np.hstack([deflection * _pairing(t, t), rotation * _pairing(n, t)])
    curvature_frames, held_curvatures, inverse, _ = _split(rows, 3 * slack)
    frames = np.zeros((len(vertices), 5, 5))
    frames[:, :2, :2], frames[:, 2:, 2:] = slope_frames, curvature_frames
    frames[:, 2:, :2] = inverse @ np.hstack([deflection * k * n, -(rotation * k * t)]) @ slope_frames
    dofs = dofs[:, :1] + np.arange(5)
    free[dofs] = ~np.hstack([held_slopes, held_curvatures])
    return Constraints(dofs, frames, free, float(turns[ignored].sum()))


def _along_axes(space: Space, ends: Array, free: Array) -> Constraints:
    """Where every edge and wall runs along x or y, no vertex needs a frame."""
    sides = space.outline_and_walls
    upright, first = (sides.normal[:, :1, None] != 0), space.value_dofs(ends)[..., None]
    free[(first + np.where(upright, [2, 5], [1, 3]))[sides.holds_deflection]] = False  # w_t and w_tt
    free[(first + np.where(upright, [1, 4], [2, 4]))[sides.holds_rotation]] = False  # w_n and w_nt
    return Constraints(np.zeros((0, 5), int), np.zeros((0, 5, 5)), free)


def _meeting_sides(ends: Array) -> tuple[Array, Array, Array, Array]:
    """The vertices, and tables (vertex, slot) of the sides at each, which end of them, and which slots are in use."""
    order = np.argsort(ends.T.ravel(), kind="stable")
    vertices, first, counts = np.unique(ends.T.ravel()[order], return_index=True, return_counts=True)
    slots = np.arange(counts.max())
    end, side = np.divmod(order[first[:, None] + np.minimum(slots, counts[:, None] - 1)], len(ends))
    return vertices, side, end, slots < counts[:, None]


def _pairing(a: Array, b: Array) -> Array:
    """The row that gives w_ab from (w_xx, w_xy, w_yy)."""
    return (a[..., None] * b[..., None, :]).reshape(*a.shape[:-1], 4) @ _SYMMETRIC


def _split(rows: Array, slack: float) -> tuple[Array, Array, Array, Array]:
    """Orthonormal columns, which of them the rows hold, the rows' pseudo-inverse and their singular values."""
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    held = values > slack
    return right.mT, held, right.mT @ (left.mT * (held / np.maximum(values, slack))[..., None]), values
