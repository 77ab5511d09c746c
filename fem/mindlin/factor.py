"""The factor R of K = Bᵀ B = Rᵀ R, by a multifrontal factorisation.

A strip of width d has a stiffness like 1 / d³, which at span/thickness 10,000 leaves Cholesky's method hardly a digit.
Orthogonal transformations of the rows B then take its place: they cost three times as much, and lose only half as many
digits. A mass or a membrane force W has no such rows, and no such entries either: K - W is factorised as I - W in the
variables y = R u, front by front.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from platebench.base.arrays import Array
from platebench.fem.mindlin.eliminating import by_cholesky, by_qr
from platebench.fem.mindlin.fronts import Front, fronts_of
from platebench.fem.mindlin.space import Space
from platebench.fem.mindlin.stiffness import Rows

# How much stiffer a vertex may be than the whole plate, for Cholesky's method. Each correction then gains three digits.
_MOST_CONTRAST = 1e12
_SOFTEST = 1e6  # no plate is taken to be softer than a cantilever by more; a lower bound costs one solve more often


@dataclass(frozen=True)
class Factor:
    """Solves K u = f for the free unknowns, and leaves the held ones zero.

    A front's own unknowns are its inverse times their y, followed by the values of the later unknowns. So are a cell's
    inner ones, whose y comes last.
    """

    space: Space
    fronts: list[Front]
    inner: Array  # (kind, inner unknown, unknown)
    inverses: list[Array]

    @classmethod
    def of(cls, space: Space, rows: list[Rows]) -> "Factor":
        geometry, fronts = space.case.geometry, fronts_of(space)
        allowed = _MOST_CONTRAST / (rows[0].matrices[..., :3] ** 2).sum(axis=1).max()
        as_cantilever = geometry.size**3 / (space.case.rigidities.D11 * geometry.shortest_span)
        if as_cantilever < allowed:
            with suppress(np.linalg.LinAlgError):
                factor = cls(space, fronts, *by_cholesky(space, rows, fronts))
                if _SOFTEST * as_cantilever < allowed or factor._flexibility() < allowed:
                    return factor
        return cls(space, fronts, *by_qr(space, rows, fronts))

    def _flexibility(self) -> float:
        """The mean deflection under an uneven pressure whose total is one."""
        space = self.space
        shares = space.areas * np.linspace(1, 2, space.count)
        return float(
            (self.forward(space.scatter(np.outer(shares / shares.sum(), space.shapes.deflection[0]))) ** 2).sum()
        )

    def __call__(self, forces: Array) -> Array:
        return self.backward(self.forward(forces))

    def forward(self, forces: Array) -> Array:
        """R⁻ᵀ f, of one state or several (state, unknown)."""
        space, own = self.space, self.inner.shape[1]
        moved = space.kinds.times(self.inner.mT, forces[..., space.shared :].reshape(*forces.shape[:-1], -1, own))
        y = space.scatter(moved).T.copy()
        y[: space.shared] += forces.T[: space.shared]
        y[~space.free] = 0
        for front, inverse in zip(self.fronts, self.inverses, strict=True):
            values, own = y[front.unknowns], front.own
            moved = inverse.T.dot(values[:own])
            moved[own:] += values[own:]
            y[front.unknowns] = moved
        return y.T

    def backward(self, y: Array) -> Array:
        """R⁻¹ y."""
        space, u = self.space, (y * self.space.free).T.copy()
        for front, inverse in zip(reversed(self.fronts), reversed(self.inverses), strict=True):
            u[front.unknowns[: front.own]] = inverse.dot(u[front.unknowns])
        u = u.T.copy()
        u[..., space.shared :] = space.kinds.times(self.inner, space.gather(u)).reshape(*y.shape[:-1], -1)
        return u

    def less(self, matrices: Array) -> "Factor":
        """The factor of K - W, from W's matrices by kind. Raises LinAlgError unless that is positive definite."""
        inverses = []
        for inverse, negative in self._lessened(matrices):
            if negative:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            inverses.append(inverse)
        return Factor(self.space, self.fronts, inverses[0], inverses[1:])

    def negative_pivots(self, matrices: Array) -> int:
        """Of K - W."""
        return sum(negative for _, negative in self._lessened(matrices))

    def _lessened(self, matrices: Array) -> Iterator[tuple[Array, int]]:
        """The new inverse and the negative pivots of all cells at once, and then of each front."""
        own = self.inner.shape[1]
        inner_first = np.roll(self.inner, own, axis=2), (np.roll(W, (own, own), axis=(0, 1)) for W in matrices)
        inner, of_kinds, negatives = zip(*map(_less, *inner_first), strict=True)
        yield np.roll(inner, -own, axis=2), int(np.array(negatives)[self.space.kinds.of].sum())
        condensed, left = np.array(of_kinds), dict[int, Array]()
        for index, front in enumerate(self.fronts):
            inverse, left[index], negative = _less(self.inverses[index], front.summed(self.space, condensed, left))
            yield inverse, negative


def _less(inverse: Array, W: Array) -> tuple[Array, Array, int]:
    """One step on K - W: the new inverse, the W of the later unknowns, and the negative pivots."""
    own = len(inverse)
    half = W[:, :own] @ inverse
    half[:, own:] += W[:, own:]
    moved = inverse.T @ half[:own]
    moved[own:] += half[own:]
    pivot, signs = np.eye(own) - moved[:own, :own], np.ones(own)
    lower, failed = lapack.dpotrf(pivot, lower=1)
    if failed:
        values, axes = np.linalg.eigh(pivot)
        root, signs = axes.T / np.sqrt(np.abs(values))[:, None], np.sign(values)
    else:
        root = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
    coupling, first = root @ moved[:own, own:], inverse[:, :own] @ root.T
    left = moved[own:, own:] + coupling.T * signs @ coupling
    return np.concatenate([first, inverse[:, own:] + first @ coupling], axis=1), left, int((signs < 0).sum())
