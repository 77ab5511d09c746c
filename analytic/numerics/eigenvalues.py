"""The lowest positive λ of A x = λ B x, where A is positive definite and B need only be symmetric.

Both solvers find the largest 1 / λ. That keeps the low values accurate however stiff the finest functions are, and
leaves out the negative factors of shear. Where A is singular, add a multiple of B to it and take that from the values.
They raise LinAlgError if A proves indefinite. Vectors are rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from platebench.base.arrays import Array

Operator = Callable[[Array], Array]
FAINTEST = 1e-13  # of the largest 1 / λ: less is round-off, so a smaller limit would invent modes
DEPENDENT = 1e-10  # directions closer to the others are dropped: keeping them would gain a step, and lose digits


class Pairs(NamedTuple):
    values: Array  # ascending; fewer than asked for if the space has no more
    vectors: Array
    errors: Array  # relative, left by the solver

    def first(self, count: int) -> "Pairs":
        return Pairs(self.values[:count], self.vectors[:count], self.errors[:count])


def dense_pairs(A: Array, B: Array, count: int) -> Pairs:
    """LAPACK finds these by their number in the spectrum, so none is missed."""
    if not (size := len(A)):
        return Pairs(np.zeros(0), A, np.zeros(0))
    inverses, columns = linalg.eigh(B, A, subset_by_index=(max(size - count, 0), size - 1), check_finite=False)
    scale = max(inverses[-1], np.abs(np.diag(B) / np.diag(A)).max())
    vectors = columns.T[inverses > FAINTEST * scale][::-1]
    values = _dots(vectors @ A, vectors) / _dots(vectors @ B, vectors)
    order = np.argsort(values)
    return Pairs(values[order], vectors[order], np.zeros(values.size))


def count_below(A: Array, B: Array, value: float) -> int:
    """How many λ lie between 0 and this value: by Sylvester's law, the negative pivots of A - value B. Dense."""
    scale = np.diag(A) ** -0.5
    pivots = linalg.ldl((A - value * B) * np.outer(scale, scale))[1]
    return int(np.count_nonzero(linalg.eigvalsh_tridiagonal(np.diag(pivots), np.diag(pivots, 1)) < 0))


def held_matrices(A: Array, B: Array, functionals: Array, compliances: Array) -> tuple[Array, Array, Array]:
    """The matrices with a spring on each functional, rigid at zero compliance; and the rows that are their new basis.

    Each spring's stretch is an unknown of its own, so that no stiffness is too large.
    """
    if not len(functionals):
        return A, B, np.eye(len(A))
    diagonal = np.abs(np.diag(A))
    is_rigid = diagonal < 1e-20 * diagonal.max()  # a motion that only the conditions resist
    scale = np.where(is_rigid, diagonal[~is_rigid].min(), diagonal) ** -0.5
    give = np.diag(np.sqrt(compliances))[:, compliances > 0]
    rows = np.hstack([functionals * scale, -give])
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    basis, stretches = np.split(linalg.null_space(rows / np.where(sizes, sizes, 1), 1e-11).T, [len(A)], axis=1)
    basis = basis * scale
    return basis @ A @ basis.T + stretches @ stretches.T, basis @ B @ basis.T, basis


def block_pairs(
    A: Operator, B: Operator, invert: Operator, start: Array, count: int, tol: float, steps: int, is_close: bool = False
) -> Pairs:
    """Knyazev's locally optimal block iteration (LOBPCG). It gives a pair for each start, and converges `count`.

    `invert` approximates the inverse of A, and may project on constraints that `start` meets. SciPy's version takes
    neither such a projection nor an indefinite B. What a value gained lately stands for what it has still to gain.
    A start that `is_close` gets at least two steps to show that, and its spare vectors are good enough as they are.
    """
    known = np.zeros((3, 0, start.shape[1]))
    fresh = start
    history: list[Array] = []
    width = 0
    for step in range(steps):
        space = np.concatenate([known, _orthonormal(A, B, fresh, known)], axis=1)  # [x, A x or B x, vector, unknown]
        gram = space[0] @ space[1].T
        inverses, mixes = (each[..., ::-1] for each in linalg.eigh(space[0] @ space[2].T, gram))
        previous = width
        width = min(len(start), len(inverses))
        best, rest = mixes[:, :width], mixes[:, width:]
        onward = rest @ np.linalg.qr(rest.T @ gram[:, previous:] @ best[previous:])[0]
        known = np.hstack([best, onward]).T @ space
        history.append(np.pad(inverses[:width], (0, len(start) - width)))
        residuals = known[2, :width] - inverses[:width, None] * known[1, :width]
        active = count if is_close else width
        sizes = np.maximum(np.abs(inverses[:width]), 1e-100)
        fresh = invert(residuals[:active])
        misfits = np.zeros(width)
        misfits[:active] = np.abs(_dots(residuals[:active], fresh)) / sizes[:active] ** 2
        gains = np.abs(history[-1] - history[max(step - max(2, step // 5), 0)])[:width] / sizes
        errors = np.maximum(10 * misfits, gains)
        has_watched = step >= 2 or not is_close
        has_converged = errors[:count].max() <= tol and inverses[:count].min() > 0
        if (has_watched and has_converged) or misfits.max() < 1e-24:
            break
        fresh = fresh[misfits[:active] > 1e-4 * tol]
    found = np.count_nonzero(inverses[:width] > FAINTEST * np.abs(inverses).max())
    return Pairs(1 / inverses[:found], known[0, :found], errors[:found])


def _orthonormal(A: Operator, B: Operator, fresh: Array, known: Array) -> Array:
    """What is new in the fresh vectors, orthonormal in A, with their products by A and by B."""
    if not len(fresh):
        return known[:, :0]
    fresh = fresh - fresh @ known[1].T @ known[0]
    pair = np.array([fresh, A(fresh)])
    before = np.abs(_dots(*pair))
    pair -= pair[0] @ known[1].T @ known[:2]  # once more, against round-off
    scale = np.where(before > 0, before, np.inf) ** -0.5
    sizes, directions = np.linalg.eigh(pair[0] @ pair[1].T * np.outer(scale, scale))
    if sizes[0] < -1e-6:
        raise np.linalg.LinAlgError("the stiffness is not positive definite")
    kept = sizes > DEPENDENT
    pair = (directions[:, kept] / np.sqrt(sizes[kept])).T * scale @ pair
    return np.array([*pair, B(pair[0])]) if kept.any() else known[:, :0]


def _dots(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)
