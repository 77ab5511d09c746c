"""The two ways to the factor R of K = Bᵀ B = Rᵀ R: Cholesky's on K, and QR on the rows B.

Each gives R11⁻¹ [I, -R12] for every front's own unknowns, and R11⁻¹ [-R12, I] for every kind's inner ones.
"""

import numpy as np
from scipy.linalg import blas, lapack

from platebench.base.arrays import Array
from platebench.fem.mindlin.fronts import Front
from platebench.fem.mindlin.space import Space
from platebench.fem.mindlin.stiffness import Rows

_BLOCK = 16  # columns that LAPACK transforms at once


def by_cholesky(space: Space, rows: list[Rows], fronts: list[Front]) -> tuple[Array, list[Array]]:
    (plate, *others), shared, size = rows, space.shapes.shared, space.shapes.size
    inner, of_kinds = (
        np.empty((len(plate.matrices), size - shared, size)),
        np.empty((len(plate.matrices), shared, shared)),
    )
    for kind, B in enumerate(plate.matrices):
        K = B.T @ B
        for part in others:
            K[part.columns[:, None], part.columns] += part.matrices[kind].T @ part.matrices[kind]
        inner[kind, :, shared:], inner[kind, :, :shared], of_kinds[kind] = _condensed(
            K[shared:, shared:], K[shared:, :shared], K[:shared, :shared]
        )
    inverses, left = [], dict[int, Array]()
    for index, front in enumerate(fronts):
        K, own = front.summed(space, of_kinds, left), front.own
        of_own, of_later, left[index] = _condensed(K[:own, :own], K[:own, own:], K[own:, own:])
        inverses.append(np.concatenate([of_own, of_later], axis=1))
    return inner, inverses


def _condensed(own: Array, coupling: Array, later: Array) -> tuple[Array, Array, Array]:
    lower, failed = lapack.dpotrf(own.T, lower=1)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    root = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
    upper = root @ coupling
    return root.T, -root.T @ upper, later - upper.T @ upper


def by_qr(space: Space, rows: list[Rows], fronts: list[Front]) -> tuple[Array, list[Array]]:
    """What is left of a cell or a front is a triangle."""
    own, kinds = space.shapes.size - space.shapes.shared, range(len(space.kinds.models))
    inner, of_kinds = zip(*(_eliminated(_triangle(_stacked(space, rows, kind)), own) for kind in kinds), strict=True)
    inverses, left = [], dict[int, Array]()
    for index, front in enumerate(fronts):
        size, parts = len(front.unknowns), [(at, left.pop(child)) for child, at in front.children]
        for cell, places in zip(front.cells, front.places, strict=True):
            columns = places.argsort()[: np.count_nonzero(places < size)]
            parts.append(
                (places[columns], _triangle(of_kinds[space.kinds.of[cell]][:, columns] * space.signs[cell, columns]))
            )
        inverse, left[index] = _eliminated(_merged(parts, size), front.own)
        inverses.append(inverse)
    return np.roll(inner, -own, axis=2), inverses


def _stacked(space: Space, rows: list[Rows], kind: int) -> Array:
    """All the rows of a kind, with the inner unknowns first."""
    size, first = space.shapes.size, 0
    stacked = np.zeros((size, sum(part.matrices.shape[1] for part in rows)))
    for part in rows:
        last = first + part.matrices.shape[1]
        stacked[(part.columns - space.shapes.shared) % size, first:last], first = part.matrices[kind].T, last
    return stacked.T


def _triangle(matrix: Array) -> Array:
    return np.triu(lapack.dgeqrt(min(_BLOCK, *matrix.shape), matrix, overwrite_a=1)[0][: matrix.shape[1]])


def _merged(parts: list[tuple[Array, Array]], size: int) -> Array:
    """The triangle of several triangles, each on some rising positions. Only rows that collide cost work."""
    front, taken, colliding = np.zeros((size, size)), np.zeros(size, bool), []
    for at, triangle in parts:
        spread = np.zeros((len(triangle), size))
        spread[:, at] = triangle
        at = at[: len(triangle)]
        front[at[~taken[at]]] = spread[~taken[at]]
        colliding.append(spread[taken[at]])
        taken[at] = True
    rows = np.vstack(colliding)
    return lapack.dtpqrt(0, min(_BLOCK, size), front, rows, overwrite_a=1, overwrite_b=1)[0] if len(rows) else front


def _eliminated(triangle: Array, own: int) -> tuple[Array, Array]:
    """R11⁻¹ [I, -R12], and R22."""
    sides = np.negative(triangle[:own], order="F")
    sides[:, :own] = np.eye(own)
    return blas.dtrsm(1.0, triangle[:own, :own], sides, overwrite_b=1), triangle[own:, own:].copy(order="F")
