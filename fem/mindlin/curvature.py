"""A cell's weak curvature, ∫ τ : ε(θ) - ∮ τ_nn (θ_n - α), as (cell, component and mode of τ, unknown)."""

from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.dubiner import modes
from platebench.fem.elements.polynomials import polynomial_count
from platebench.fem.elements.quadrature import gauss
from platebench.fem.mindlin.cells import Places
from platebench.fem.mindlin.integrals import Gram, gram, in_frame
from platebench.fem.mindlin.shapes import on_sides, shapes_of, side_modes
from platebench.fem.mindlin.space import Space

_STRAIN = np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]])  # τ : ε by component of τ


def weak_curvature(space: Space, cells: Array, at: Places, mixing: Gram) -> Array:
    """Of one of `Space.batches`, multiplied by `mixing`."""
    if at.hessian is not None:
        return mixing @ _of_curved(space, cells, at)
    tables = _tables(space.shapes.degree, int(space.patterns[cells[0]]))
    weights = (mixing.of_components @ _weights(space, cells)).reshape(-1, len(tables))
    return mixing.on_modes((weights @ tables).reshape(len(cells), -1, space.shapes.size))


def _across(vectors: Array) -> Array:
    """What gives τ_nn times the squared length of a side."""
    ex, ey = vectors[..., 0], vectors[..., 1]
    return np.stack([ey * ey, -2 * ex * ey, ex * ex], axis=-1)


def _weights(space: Space, cells: Array) -> Array:
    """Those (cell, component of τ, table) with which a straight cell sums the `_tables`."""
    G = space.covariant[cells]
    vectors, lengths = space.side_vectors[cells], space.side_lengths[cells, :, None]
    inside = G[:, None].mT @ _STRAIN @ (G * space.areas[cells, None, None])[:, None]
    across = (_across(vectors) / lengths).mT
    normals = vectors[..., ::-1] * [-1, 1] / lengths @ G
    parts = inside, across[..., None] * normals[:, None], across
    return np.concatenate([part.reshape(len(cells), 3, -1) for part in parts], axis=2)


@cache
def _tables(degree: int, pattern: int) -> Array:
    """The means of a mode times: each slope of each covariant θ; each of those θ on each side; α on each side."""
    shapes = shapes_of(degree)
    theta = shapes.tables[pattern, 0]
    s, ds = gauss(degree + 1)
    traces = modes(degree, on_sides(s))
    alpha = np.zeros((3, *theta.shape[1:]))
    for side, trace in enumerate(traces):
        alpha[side][:, shapes.normal_rotations[side]] = trace.T * ds @ side_modes(degree, s)
    parts = shapes.slopes[:, None] @ theta, (traces.mT * ds @ traces)[:, None] @ theta, alpha
    return np.concatenate([part.reshape(-1, theta[0].size) for part in parts])


def _of_curved(space: Space, cells: Array, at: Places) -> Array:
    assert at.hessian is not None
    shapes = space.shapes
    degree = shapes.degree
    n = polynomial_count(shapes.degree)
    weight = 1 / at.determinant[..., None, None]
    slopes = gram(space, cells, weight).of_components[:, None] @ np.tensordot(space.covariant[cells], shapes.slopes, 1)
    christoffel = at.inverse @ (at.hessian[..., [0, 0, 1], [0, 1, 1]] * [1, 2, 1])
    form = gram(space, cells, -christoffel.mT * weight).of_components
    for row, column, slope in ((0, 0, 0), (1, 1, 0), (1, 0, 1), (2, 1, 1)):
        form[:, row * n : (row + 1) * n, column * n : (column + 1) * n] += slopes[:, slope]

    s, ds = gauss(degree + 3)
    rim = space.places(cells, on_sides(s).reshape(-1, 2))
    vectors = np.repeat(space.side_vectors[cells], len(s), axis=1)
    tangent = (rim.jacobian @ vectors[..., None])[..., 0]
    speed = np.linalg.norm(tangent, axis=-1, keepdims=True)
    normal = (rim.inverse @ (tangent[..., ::-1] * [1, -1] / speed)[..., None])[..., 0]
    across = _across(vectors) * np.tile(ds, 3)[:, None] / speed
    traces = modes(degree, on_sides(s)).reshape(-1, 1, n)
    tests = (across[..., None] * traces).reshape(len(cells), len(traces), -1)  # τ_nn ds
    theta_n = (normal[..., None] * traces).reshape(len(cells), len(traces), -1)
    whole = (form - tests.mT @ theta_n) @ in_frame(space, cells, space.table("θ", cells))
    whole[..., shapes.normal_rotations.ravel()] = tests.mT @ np.kron(np.eye(3), side_modes(degree, s))
    return whole
