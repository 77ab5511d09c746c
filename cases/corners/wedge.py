"""Corner exponents: the s for which w = r^s F(θ) solves the unloaded plate equation in a wedge.

The weak form of the plate, tested with r^(2-s) G(θ), is a quartic eigenproblem in s. It is solved with Legendre
polynomials in θ, so any edges, walls and anisotropy go the same way and no complex root is missed.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag

from platebench.base.arrays import Array

LARGEST_EXPONENT = 5.5  # beyond 5 no element here notices
_SHIFT = 0.0731  # no root, and near those that are wanted
_ANISOTROPIC_TERMS = 2.5  # times as many: F varies quickly across the stiff direction, but the cost grows as the cube


@dataclass(frozen=True)
class Side:
    """What one side of a wedge holds, seen from very near the corner."""

    deflection: bool
    rotation: bool


@dataclass(frozen=True)
class Wedge:
    """The sector from the direction `start` through `angle`, in radians, with `walls` at those angles from the start.

    Without sides it is the whole plane, and starts on a wall. Rigidities are (D11, D22, D12, D66), then any (D16, D26).
    """

    angle: float
    first: Side | None
    second: Side | None
    rigidities: tuple[float, ...]
    start: float = 0.0
    walls: tuple[float, ...] = ()

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.first, self.second) if self.first and self.second else ()

    @property
    def is_isotropic(self) -> bool:
        D11, D22, D12, D66, *coupling = self.rigidities
        return abs(D22 - D11) + abs(D12 + 2 * D66 - D11) + sum(map(abs, coupling)) < 1e-9

    @property
    def energy_matrix(self) -> Array:
        D11, D22, D12, D66, D16, D26 = (*self.rigidities, 0.0, 0.0)[:6]
        return np.array([[D11, D12, 2 * D16], [D12, D22, 2 * D26], [2 * D16, 2 * D26, 4 * D66]])


def exponents(wedge: Wedge) -> tuple[complex, ...]:
    """All exponents with 1 < Re s < 5.5 and Im s >= 0, lowest first; a double root comes twice."""
    if wedge.is_isotropic and wedge.sides and not wedge.walls:  # its mirror image has the same
        first, second = sorted(wedge.sides, key=lambda side: (side.deflection, side.rotation))
        wedge = Wedge(wedge.angle, first, second, wedge.rigidities)
    return _exponents(wedge)


@lru_cache(maxsize=1024)
def _exponents(wedge: Wedge) -> tuple[complex, ...]:
    theta, weights, (F, dF, ddF) = _angular_basis(wedge)

    # With λ = s - 1 the polar curvatures are (λ² + λ) F, (λ + 1) F + F'' and λ F'.
    n, polar = len(F), np.zeros((3, *F.shape, 3))
    polar[0, ..., 1], polar[1, ..., 0], polar[1, ..., 1], polar[1, ..., 2], polar[2, ..., 0] = F + ddF, F, F, dF, F
    c, s = np.cos(theta), np.sin(theta)
    turn = np.array([[c * c, s * s, -2 * c * s], [s * s, c * c, 2 * c * s], [c * s, -c * s, c * c - s * s]]).T
    law, curvature = turn @ wedge.energy_matrix @ turn.mT * weights[:, None, None], polar.reshape(3 * n, -1, 3)
    moment = (curvature.swapaxes(0, 1) @ law).swapaxes(0, 1)
    products = (curvature.reshape(3 * n, -1) @ moment.reshape(3 * n, -1).T).reshape(3, n, 3, n)
    terms = np.zeros((5, n, n))
    for p in range(3):
        terms[p : p + 3] += (-1) ** p * products[p].swapaxes(0, 1)

    if np.abs(terms[1::2]).max() < 1e-11 * np.abs(terms).max():  # as without a free edge: half the size will do
        roots = 1 + np.sqrt(_polynomial_roots(terms[::2], -_SHIFT, 0.0025))
    else:
        roots = 1 + _polynomial_roots(terms, _SHIFT, 0.05)
    roots = np.where(np.abs(roots - np.round(roots.real)) < 2e-4, np.round(roots.real), roots)
    wanted = (roots.real > 1.0003) & (roots.real < LARGEST_EXPONENT) & (roots.imag >= 0)
    return tuple(sorted((complex(root) for root in roots[wanted]), key=lambda root: root.real))


def _polynomial_roots(terms: Array, shift: float, least: float) -> Array:
    """Of det Σ terms[k] z^k, within 1 / `least` of a shift that is no root.

    Expanding about the shift makes the largest eigenvalues, the accurate ones, those that are wanted.
    """
    count, n = len(terms), terms.shape[1]
    taylor = [[math.comb(k, j) * shift ** (k - j) for k in range(count)] for j in range(count)]
    about, companion = (taylor @ terms.reshape(count, -1)).reshape(terms.shape), np.eye((count - 1) * n, k=-n)
    companion[:n] = -np.linalg.solve(about[0], np.hstack(list(about[1:])))
    inverse = np.linalg.eigvals(companion).astype(complex)
    return shift + 1 / inverse[np.abs(inverse) > least]


def _angular_basis(wedge: Wedge) -> tuple[Array, Array, Array]:
    """Quadrature angles and weights, and there the derivatives (3, function, angle) of C1 functions that fit."""
    angles, weights, tables = [], [], []
    for low, high in pairwise(sorted({0.0, *wedge.walls, wedge.angle})):
        size, half = int((14 + 4 * (high - low)) * (1 if wedge.is_isotropic else _ANISOTROPIC_TERMS)), (high - low) / 2
        nodes, widths, values = _sector_shapes(size)
        angles.append(wedge.start + low + half * (nodes + 1))
        weights.append(half * widths)
        tables.append(values * half ** np.array([1.5, 0.5, -0.5])[:, None, None])
    table, ends = (_side_by_side([each[..., part] for each in tables]) for part in (slice(-2), slice(-2, None)))
    value, slope, held = ends[0].T, ends[1].T, []  # rows: each sector's start and end
    for end, side in zip((0, -1), wedge.sides, strict=False):
        held += [value[end]] * side.deflection + [slope[end]] * side.rotation
    for after in range(2 * bool(wedge.sides), len(value), 2):
        held += [value[after - 1], value[after], slope[after] - slope[after - 1]]
    table = np.linalg.svd(np.array(held))[2][len(held) :] @ table if held else table
    return np.concatenate(angles), np.concatenate(weights), table


@cache
def _sector_shapes(size: int) -> tuple[Array, Array, Array]:
    """Gauss' nodes and weights on [-1, 1], and the derivatives (3, function, node) there and at both ends.

    Legendre polynomials integrated twice keep the matrices well conditioned.
    """
    nodes, widths = legendre.leggauss(size + 16)
    shapes = np.hstack([np.eye(size)[:, :2], legendre.legint(np.diag(np.sqrt(np.arange(size - 2) + 0.5)), 2)])
    at = np.concatenate([nodes, [-1, 1]])
    return nodes, widths, np.array([legendre.legval(at, legendre.legder(shapes, k)) for k in range(3)])


def _side_by_side(tables: list[Array]) -> Array:
    if len(tables) == 1:
        return tables[0]
    return np.array([block_diag(*(each[k] for each in tables)) for k in range(3)])
