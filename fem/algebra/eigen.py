"""The lowest eigenvalues λ > 0 of A x = λ B x, for a positive definite A and any symmetric B.

A block Lanczos method, or else ARPACK, finds the largest μ = 1 / λ on a factorisation of A, and Rayleigh-Ritz steps
with exact products remove that factorisation's round-off. A Lanczos method can miss a copy of a double value, so the
count is verified: by Sylvester's law, A - τ B has as many negative pivots as there are values below τ.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from platebench.base.arrays import Array
from platebench.base.errors import InputError

Operator = Callable[[Array], Array]

_DENSE = 120  # unknowns, below which a full decomposition is quicker than Lanczos
_SPARE = 3  # values beyond those asked for, at least: more cost time, fewer may leave no gap in which to count
_RESTARTS = 300  # a well-shifted problem needs under ten
_BLOCK_STEPS = 16  # most spectra need under ten; ARPACK does better on those that need more
_ROUGH = 1e-3  # the error of the spare values, which only have to show a gap
_POLISHINGS = 12  # each gains as many digits as the factorisation has right
_ATTEMPTS = 5  # to find missed values, each with twice as many spare ones
_NEAR_ZERO = 1e-11  # of the largest |μ|: a smaller one is the round-off of an infinite λ
CLEAR_GAP = 1e-6  # relative, between two values: round-off in the pivots cannot move one across its middle


class TooFewModes(InputError):
    """The mesh holds fewer modes than were asked for."""


@dataclass(frozen=True)
class Pencil:
    """Any shift is the caller's: with K - shift B for A, the values come out less that shift.

    `solve` may be inexact, and so may `rough_stiffness`, a quicker product with A. `count_below(τ)` is the number of
    negative pivots of A - τ B. Without it, a second search that is blind to the modes found must find no lower one.
    """

    size: int
    stiffness: Operator
    weight: Operator
    solve: Operator
    weight_is_mass: bool  # positive, and so an inner product
    count_below: Callable[[float], int] | None = None
    rough_stiffness: Operator | None = None
    takes_columns: bool = False  # whether the operators also take many vectors at once

    def each(self, product: Operator, vectors: Array) -> Array:
        """For vectors as rows."""
        if self.takes_columns and len(vectors):
            return product(np.ascontiguousarray(vectors.T)).T
        return np.reshape([product(vector) for vector in vectors], vectors.shape)


@dataclass(frozen=True)
class Eigenpairs:
    """Ascending, and usually a few more than were asked for. `errors` are algebraic and absolute."""

    values: Array
    vectors: Array  # (value, unknown), with x . A x = 1
    errors: Array


def lowest_eigenpairs(pencil: Pencil, count: int, accuracy: float = 1e-14) -> Eigenpairs:
    """`accuracy` is that wanted of the values. Raises LinAlgError if the count cannot be verified."""
    wanted, rng = count + max(_SPARE, count // 8), np.random.default_rng(0)
    if pencil.size <= max(_DENSE, 4 * wanted):
        return _enough(_polished(pencil, _all_vectors(pencil)[:wanted]), count)
    rough = _block_lanczos(pencil, count, wanted, accuracy, rng) if pencil.takes_columns else None
    pairs = _polished(pencil, _lanczos(pencil, wanted, accuracy, rng) if rough is None else rough, count + 1, accuracy)
    pairs = _enough(pairs, count)
    for attempt in range(_ATTEMPTS):
        values = pairs.values
        gaps = values[count:] / values[count - 1 : -1] - 1
        below = count + int(gaps.argmax()) if gaps.size else count
        limit = float(values[below - 1 : below + 1].mean()) if gaps.size else values[-1] * (1 + CLEAR_GAP)
        clear = not gaps.size or gaps.max() > CLEAR_GAP
        if clear and pencil.count_below and pencil.count_below(limit) == below:
            return pairs
        more = _lanczos(pencil, min(_SPARE << attempt, pencil.size // 4), accuracy, rng, pairs)
        pairs = _polished(pencil, np.vstack([pairs.vectors, more]))
        if not pencil.count_below and np.allclose(pairs.values[:count], values[:count], rtol=CLEAR_GAP, atol=0):
            return pairs
    raise np.linalg.LinAlgError("the number of eigenvalues could not be verified")


def _enough(pairs: Eigenpairs, count: int) -> Eigenpairs:
    if len(pairs.values) < count:
        cause = f"asks for {count} modes, and this mesh holds only {len(pairs.values)}; refine it"
        raise TooFewModes(cause, "analysis.modes")
    return pairs


def _all_vectors(pencil: Pencil) -> Array:
    if not pencil.size:
        return np.zeros((0, 0))
    A, B = (
        pencil.each(product, np.eye(pencil.size))
        for product in (pencil.rough_stiffness or pencil.stiffness, pencil.weight)
    )
    scale = np.diag(A) ** -0.5
    return linalg.eigh(B * np.outer(scale, scale), A * np.outer(scale, scale))[1].T[::-1] * scale


def _block_lanczos(pencil: Pencil, count: int, wanted: int, accuracy: float, rng: np.random.Generator) -> Array | None:
    """Rough vectors of the largest μ, or None if they come slowly.

    The basis grows by the answers to the residuals. Those are orthogonal to it in A, and A times them is known.
    """
    forces = pencil.each(pencil.weight, pencil.each(pencil.solve, rng.standard_normal((wanted + _SPARE, pencil.size))))
    moves = pencil.each(pencil.solve, forces)
    vectors = stiff = weighted = np.zeros((0, pencil.size))
    for _ in range(_BLOCK_STEPS):
        overlap = moves @ stiff.T
        moves, forces = moves - overlap @ vectors, forces - overlap @ stiff
        mix = _orthonormal(moves @ forces.T)
        vectors, stiff = np.vstack([vectors, moves := mix @ moves]), np.vstack([stiff, mix @ forces])
        weighted = np.vstack([weighted, pencil.each(pencil.weight, moves)])
        mu, mix = np.linalg.eigh(vectors @ weighted.T)
        mu, mix = mu[::-1][: 2 * wanted], mix.T[::-1][: 2 * wanted]
        if len(mu) < wanted or mu[wanted - 1] <= _NEAR_ZERO * mu[0]:
            return None
        vectors, stiff, weighted = mix @ vectors, mix @ stiff, mix @ weighted
        forces = weighted[:wanted] / mu[:wanted, None] - stiff[:wanted]
        moves = pencil.each(pencil.solve, forces)
        errors = np.abs((moves * forces).sum(axis=1))
        if errors[: count + 1].max() < max(30 * accuracy, 1e-13) and errors.max() < _ROUGH:
            return vectors[:wanted] + moves
        moves, forces = moves[errors > accuracy], forces[errors > accuracy]
    return None


def _lanczos(
    pencil: Pencil, count: int, accuracy: float, rng: np.random.Generator, found: Eigenpairs | None = None
) -> Array:
    """Rough vectors of the largest μ, with those already found moved to μ = 0."""
    known = found.vectors if found else np.zeros((0, pencil.size))
    loads = pencil.each(pencil.weight, known) * (found.values[:, None] if found else 1)  # A x

    def operator(product: Operator) -> LinearOperator:
        return LinearOperator((pencil.size, pencil.size), product, dtype=float)

    def without_known(x: Array) -> Array:
        return x - (loads @ x) @ known if found else x

    A, solve = operator(pencil.rough_stiffness or pencil.stiffness), operator(lambda f: without_known(pencil.solve(f)))
    if pencil.weight_is_mass:
        problem = {"A": A, "M": operator(pencil.weight), "sigma": 0.0, "OPinv": solve}
    else:
        problem = {"A": operator(lambda x: pencil.weight(without_known(x))), "M": A, "Minv": operator(pencil.solve)}
    start = solve @ pencil.weight(pencil.solve(rng.standard_normal(pencil.size)))
    try:  # a value's error is the square of its residual
        vectors = eigsh(**problem, k=count, which="LA", v0=start, tol=accuracy**0.5 / 10, maxiter=_RESTARTS)[1]
    except ArpackNoConvergence as partial:  # as when fewer μ are positive, and the rest crowd at zero
        vectors = partial.eigenvectors
    return vectors.T


def _polished(pencil: Pencil, vectors: Array, needed: int | None = None, accuracy: float = 1e-14) -> Eigenpairs:
    """Until the `needed` lowest have the accuracy."""
    count, stiff = len(vectors), pencil.each(pencil.stiffness, vectors)
    weighted, previous = pencil.each(pencil.weight, vectors), np.inf
    if not count:
        return Eigenpairs(np.zeros(0), vectors, np.zeros(0))
    for step in range(_POLISHINGS):
        mu, mix = rayleigh_ritz(vectors @ stiff.T, vectors @ weighted.T, count)
        vectors, stiff, weighted = mix @ vectors, mix @ stiff, mix @ weighted
        residuals = weighted / mu[:, None] - stiff
        moves = pencil.each(pencil.solve, residuals)
        errors = np.abs((moves * residuals).sum(axis=1))  # relative, but for the gap to the values not held
        worst = errors[:needed].max(initial=0)
        if worst < accuracy or worst > previous / 2 or step == _POLISHINGS - 1:
            break
        moves -= moves @ stiff.T @ vectors
        previous, vectors = worst, np.vstack([vectors, moves])
        stiff = np.vstack([stiff, pencil.each(pencil.stiffness, moves)])
        weighted = np.vstack([weighted, pencil.each(pencil.weight, moves)])
    return Eigenpairs(1 / mu, vectors, (10 * errors + 1e-15 * mu[:1] / mu) / mu)


def rayleigh_ritz(A: Array, B: Array, count: int) -> tuple[Array, Array]:
    """Up to `count` of the largest positive μ of small matrices, on a basis that may be all but dependent."""
    basis = _orthonormal(A)
    mu, mix = np.linalg.eigh(basis @ (B + B.T) @ basis.T / 2)
    kept = np.flatnonzero(mu > _NEAR_ZERO * np.abs(mu).max(initial=0))[::-1][:count]
    return mu[kept], mix[:, kept].T @ basis


def _orthonormal(gram: Array) -> Array:
    """Rows that mix vectors with these inner products into orthonormal ones, leaving out what is all but dependent."""
    scale = np.maximum(np.diag(gram), 1e-300) ** -0.5
    energies, axes = np.linalg.eigh((gram + gram.T) / 2 * scale * scale[:, None])
    return (axes[:, energies > 1e-8] / np.sqrt(energies[energies > 1e-8])).T * scale
