"""Improving good guesses of the lowest eigenvectors, all at once, by Davidson's method."""

from collections.abc import Callable

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.algebra.eigen import Eigenpairs, rayleigh_ritz

Operator = Callable[[Array], Array]  # on vectors (state, unknown)

_MOST_STEPS = 12  # two or three do, unless the values crowd
_SETTLED = 1e-2  # of what is enough: an error is stated tenfold, and a slow approach hides more
_NOISE = 1e-14


def improve(
    stiffness: Operator, weight: Operator, solve: Operator, guesses: Array, count: int, enough: float
) -> Eigenpairs | None:
    """As `lowest_eigenpairs`, but unverified. None if the first `count` do not settle."""
    vectors, stiff, weighted = guesses, stiffness(guesses), weight(guesses)
    for _ in range(_MOST_STEPS):
        mu, mix = rayleigh_ritz(vectors @ stiff.T, vectors @ weighted.T, len(guesses))
        if len(mu) < count:
            break
        residuals = mix / mu[:, None] @ weighted - mix @ stiff
        moves = solve(residuals)
        errors = np.abs(np.einsum("su,su->s", moves, residuals))  # relative, but for the gap to the values not held
        if errors[:count].max() <= max(_SETTLED * enough, _NOISE):
            return Eigenpairs(1 / mu, mix @ vectors, (10 * errors + 1e-15 * mu[0] / mu) / mu)
        moves -= moves @ stiff.T @ mix.T @ mix @ vectors
        vectors, stiff, weighted = map(
            np.vstack, ((vectors, moves), (stiff, stiffness(moves)), (weighted, weight(moves)))
        )
    return None
