"""The reference bases: Morley's, and those of Argyris' triangles from the fifth degree on.

Each degree q above the fifth adds, on each side, the coefficient of the Legendre polynomial L(q - 3) in w_sss and in
g_ss, where g is the slope towards the opposite vertex; and q - 5 bubbles. These unknowns vanish on every lower degree,
so the spaces are nested. A cell's unknowns are the quintic's, then those of the sides, then the bubbles, each in rising
degree. The quintic is that of Argyris, Fried and Scharpf (1968).
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import null_space

from platebench.base.arrays import Array
from platebench.base.tensors import directional
from platebench.fem.elements.bernstein import bernstein, elevation, from_monomials, to_monomials
from platebench.fem.elements.polynomials import SIDES, VERTICES, chain_rule, inverse_axes, monomials, polynomial_count
from platebench.fem.elements.quadrature import gauss, triangle_rule
from platebench.meshes.mesh import NEXT, PREVIOUS

QUINTIC = 5
MIDDLES = (VERTICES + VERTICES[NEXT]) / 2
MEDIANS = VERTICES[PREVIOUS] - MIDDLES
_EQUILATERAL = np.array([[[0.0, 0.0], [1.0, 0.0], [0.5, 0.75**0.5]]])


@cache
def unknown_degrees(degree: int) -> Array:
    """The degree that adds each unknown."""
    higher = np.arange(QUINTIC + 1, degree + 1)
    lowest = np.full(polynomial_count(min(degree, QUINTIC)), min(degree, QUINTIC))
    return np.concatenate([lowest, np.repeat(higher, 6), np.repeat(higher, higher - QUINTIC)])


@cache
def monomial_basis(degree: int, vertex_order: int) -> Array:
    """Coefficients (monomial, unknown)."""
    if degree <= QUINTIC:
        return np.round(8 * np.linalg.inv(_nodal_rows(monomials, degree, vertex_order))) / 8  # exactly eighths
    basis = to_monomials(degree) @ bernstein_basis(degree)
    lower = monomial_basis(degree - 1, vertex_order)
    basis[:, unknown_degrees(degree) < degree] = np.pad(lower, ((0, degree + 1), (0, 0)))
    return basis


def side_weights(degree: int, count: int) -> Array:
    """At `count` Gauss points of a side, they give that degree's coefficient of w_sss or of g_ss."""
    s, ds = gauss(count)
    return (2 * degree - 5) * ds * legendre.legval(2 * s - 1, np.eye(degree - 2)[-1])


@cache
def bernstein_basis(degree: int) -> Array:
    """Coefficients (Bernstein polynomial, unknown).

    Bubbles are orthonormal in energy on an equilateral cell, and a side's functions are orthogonal to the bubbles. That
    keeps the cell matrices well conditioned.
    """
    if degree == QUINTIC:
        return from_monomials(degree) @ monomial_basis(degree, 2)
    rows = [_nodal_rows(bernstein, degree, 2), *(_side_rows(degree, q) for q in range(QUINTIC + 1, degree + 1))]
    unknowns = np.vstack(rows)
    scale = np.linalg.norm(unknowns, axis=1, keepdims=True)
    on_sides = np.linalg.pinv(unknowns / scale)[:, -6:] / scale[-6:, 0]
    lower = elevation(degree) @ bernstein_basis(degree - 1)
    bubbles = null_space(unknowns / scale)

    X, weights = triangle_rule(2 * degree - 4)
    curvatures = chain_rule(inverse_axes(_EQUILATERAL), 2) @ bernstein(degree, X, 2)
    strains = (curvatures * np.sqrt(np.outer(weights, [1, 2, 1]))[..., None]).reshape(-1, len(bubbles))
    orthonormal, triangle = np.linalg.qr(strains @ bubbles)
    bubbles = np.linalg.solve(triangle.T, bubbles.T).T
    along_bubbles = orthonormal.T @ strains
    outer, old = np.hsplit(lower, [len(unknowns) - 6])
    new = null_space((along_bubbles @ old).T) if old.size else np.eye(1)
    return np.hstack([outer, on_sides - bubbles @ (along_bubbles @ on_sides), old, bubbles @ new])


def _nodal_rows(polynomials: Callable[[int, Array, int], Array], degree: int, vertex_order: int) -> Array:
    """The unknowns at the vertices and at the middles, of each polynomial."""
    rows = [polynomials(degree, vertex, order) for vertex in VERTICES for order in range(vertex_order + 1)]
    rows += [median[None] @ polynomials(degree, middle, 1) for middle, median in zip(MIDDLES, MEDIANS, strict=True)]
    return np.vstack(rows)


def _side_rows(degree: int, q: int) -> Array:
    """The three values and the three slopes that the degree q adds, of each Bernstein polynomial."""
    s = gauss(degree)[0]
    weights = side_weights(q, degree)
    third = [np.moveaxis(bernstein(degree, VERTICES[k] + s[:, None] * SIDES[k], 3), 1, 0) for k in range(3)]
    last = [*SIDES, *MEDIANS]
    return np.array([weights @ directional(third[k % 3], SIDES[k % 3], SIDES[k % 3], last[k]) for k in range(6)])
