"""The dense steps of an elimination: Cholesky's, LDLᵀ and QR, on LAPACK.

A front's symmetric matrix is kept as three arrays in Fortran order, of which only the lower triangles are read.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from platebench.base.arrays import Array

_QR_BLOCK = 16  # columns that LAPACK transforms at once


class FrontMatrix(NamedTuple):
    pivots: Array
    below: Array  # (later unknown, pivot)
    rest: Array


class Panel(NamedTuple):
    """A front's columns of the lower triangular factor L."""

    diagonal: Array
    below: Array


def not_positive_definite() -> np.linalg.LinAlgError:
    return np.linalg.LinAlgError("the matrix is not positive definite to working precision")


def cholesky_step(matrix: FrontMatrix) -> tuple[Panel, Array]:
    """The panel, and the update of the later unknowns. The matrix is overwritten."""
    diagonal, failed = lapack.dpotrf(matrix.pivots, lower=1, overwrite_a=1)
    if failed:
        raise not_positive_definite()
    if not matrix.below.size:
        return Panel(diagonal, matrix.below), matrix.rest
    below = blas.dtrsm(1.0, diagonal, matrix.below, side=1, lower=1, trans_a=1, overwrite_b=1)
    return Panel(diagonal, below), blas.dsyrk(-1.0, below, beta=1.0, c=matrix.rest, lower=1, overwrite_c=1)


def ldl_step(matrix: FrontMatrix) -> tuple[int, Array]:
    """The number of negative pivots, and the update.

    Most fronts belong to small parts of the plate, and are positive. The others take Bunch and Kaufman's pivots.
    """
    with suppress(np.linalg.LinAlgError):
        return 0, cholesky_step(matrix._replace(pivots=matrix.pivots.copy("F")))[1]
    scale = np.maximum(np.abs(matrix.pivots.diagonal()), 1e-300) ** -0.5
    pivots = matrix.pivots * scale * scale[:, None]
    below = np.vstack([matrix.below, np.zeros(len(scale))]) * scale  # LAPACK wants at least one right-hand side
    factor, exchanges, solved, singular = lapack.dsysv(pivots, below.T, lwork=64 * len(scale), lower=1)
    if singular:
        raise np.linalg.LinAlgError("a pivot is exactly zero")
    single = np.count_nonzero(factor.diagonal()[exchanges > 0] < 0)
    double = np.count_nonzero(exchanges < 0) // 2  # a pivot of two rows has one value of each sign
    return int(single + double), matrix.rest - below[:-1] @ solved[:, :-1]


def in_variables_of(base: Panel, added: FrontMatrix) -> FrontMatrix:
    """The front of L Lᵀ + A, with y = Lᵀ x in place of its pivots. There L Lᵀ is the identity, and is never formed."""
    pivots = lapack.dsygst(added.pivots, base.diagonal, lower=1, overwrite_a=1)[0]
    below, rest = added.below, added.rest
    if below.size:
        half = blas.dsymm(0.5, pivots, base.below, side=1, lower=1)
        below = blas.dtrsm(1.0, base.diagonal, below, side=1, lower=1, trans_a=1, overwrite_b=1)
        below -= half
        rest = blas.dsyr2k(-1.0, base.below, below, beta=1.0, c=rest, lower=1, overwrite_c=1)
        below -= half
    pivots[np.diag_indices(len(pivots))] += 1
    return FrontMatrix(pivots, below, rest)


def out_of_variables_of(base: Panel, panel: Panel) -> Panel:
    """The panel of L Lᵀ + A, from the one that it has in those variables."""
    diagonal = blas.dtrmm(1.0, base.diagonal, panel.diagonal, lower=1)
    return Panel(diagonal, panel.below + base.below @ panel.diagonal)


def upper_triangle(rows: Array) -> Array:
    """The R of their QR factorisation. They are overwritten."""
    return np.triu(lapack.dgeqrt(min(_QR_BLOCK, *rows.shape), rows, overwrite_a=1)[0][: rows.shape[1]])


def qr_step(triangles: list[tuple[Array, Array]], size: int, pivots: int) -> tuple[Panel, Array]:
    """The panel of upper triangles, each with its rising places in the front, and the triangle that is left.

    A row goes straight into the front if no other starts at its place. Only those that collide cost work.
    """
    front = np.zeros((size, size), order="F")
    taken = np.zeros(size, bool)
    colliding = []
    for places, triangle in triangles:
        rows = np.zeros((len(triangle), size))
        rows[:, places] = triangle
        starts = places[: len(triangle)]
        collides = taken[starts]
        front[starts[~collides]] = rows[~collides]
        colliding.append(rows[collides])
        taken[starts] = True
    rows = np.vstack(colliding)
    if len(rows):
        front = lapack.dtpqrt(0, min(_QR_BLOCK, size), front, rows, overwrite_a=1, overwrite_b=1)[0]
    panel = Panel(front[:pivots, :pivots].T.copy("F"), front[:pivots, pivots:].T.copy("F"))
    return panel, front[pivots:, pivots:].copy("F")
