"""The shape functions of degree k on the triangle (0, 0), (1, 0), (0, 1).

All are written in Dubiner's orthogonal polynomials, the modes. A cell's unknowns are, in this order: w at the three
vertices; for each side k of w, k + 1 of the shear strain along it and k + 1 of the rotation across it; and then those
of w and of the shear strain that vanish on all sides.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import null_space

from platebench.base.arrays import Array
from platebench.fem.elements.dubiner import modes
from platebench.fem.elements.polynomials import SIDES, VERTICES, polynomial_count
from platebench.fem.elements.quadrature import gauss

HAT_SLOPES = np.array([[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])
_NOISE = 1e-12  # smaller entries of the tables are zero by theory


def side_modes(degree: int, s: Array) -> Array:
    """Legendre's polynomials (point, mode) on [0, 1], with the mean square 1."""
    return legendre.legvander(2 * s - 1, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)


def hats(X: Array) -> Array:
    return np.concatenate([1 - X.sum(axis=-1, keepdims=True), X], axis=-1)


def on_sides(s: Array) -> Array:
    """The points (side, point, 2) at the fractions s of each side."""
    return VERTICES[:, None] + s[:, None] * SIDES[:, None]


def lattice(parts: int) -> Array:
    """Even points of the triangle, with those on its sides."""
    return np.array([(i, j) for j in range(parts + 1) for i in range(parts + 1 - j)]) / parts


@cache
def cell_rule(count: int) -> tuple[Array, Array]:
    """count² Gauss points collapsed onto the triangle, exact to degree 2 count - 2. The weights sum to 1."""
    s, ds = gauss(count)
    return np.column_stack([np.outer(1 - s, s).ravel(), np.repeat(s, count)]), 2 * np.outer(ds * (1 - s), ds).ravel()


@dataclass(frozen=True, eq=False)
class Shapes:
    """Each table has a column for every unknown. Vectors are covariant: two components, each in modes."""

    degree: int
    deflection: Array  # (mode of degree k + 1, unknown)
    shear: Array  # (2, mode, unknown): the shear strain γ
    gradient: Array  # the same of ∇w
    slopes: Array  # (2, mode, mode): differentiation of the modes of degree k
    side_fields: Array  # what each unknown of a side belongs to: 0 w, 1 the shear strain, 2 the rotation across it
    reversal: Array  # the sign that each of them takes when the side is walked the other way

    @property
    def size(self) -> int:
        return self.deflection.shape[1]

    @property
    def shared(self) -> int:
        """How many unknowns lie on the vertices and sides."""
        return 3 + 3 * len(self.side_fields)

    @cached_property
    def normal_rotations(self) -> Array:
        """The unknowns (side, mode) of the rotation across each side."""
        return _columns(self.side_fields, 2)

    @property
    def rule(self) -> tuple[Array, Array]:
        """Exact for the stiffness of a straight cell whose thickness is constant, with some degrees to spare."""
        return cell_rule(self.degree + 3)

    @cached_property
    def at_rule(self) -> Array:
        """The modes (point, mode) of w at the rule's points."""
        return modes(self.degree + 1, self.rule[0])

    @cached_property
    def tables(self) -> Array:
        """Those of θ and of γ, for each pattern of short sides: (pattern, θ or γ, 2, mode, unknown).

        Bit s of a pattern says that side s is short. There the unknowns of γ stand for -θ, so that w moves at a fixed
        θ; and so do the inner ones, if all three sides are short.
        """
        used = np.flatnonzero(self.shear.any(axis=(0, 1)))
        basis = self.shear[..., used].reshape(-1, len(used))
        parts = np.linalg.solve(basis, self.gradient.reshape(len(used), -1))  # of ∇w, by unknown of γ
        sides = np.minimum((used - 3) // len(self.side_fields), 3)
        tables = []
        for pattern in range(8):
            short = np.array([pattern & 1, pattern & 2, pattern & 4, pattern == 7], bool)[sides, None]
            in_rotation = clean(basis @ np.where(short, 0, parts)).reshape(self.shear.shape)
            in_shear = clean(basis @ np.where(short, parts, 0)).reshape(self.shear.shape)
            tables.append([in_rotation - self.shear, in_shear + self.shear])
        return np.array(tables)


@cache
def shapes_of(degree: int) -> Shapes:
    n = degree + 1
    count = polynomial_count(degree)
    s, ds = gauss(n + 1)
    X, weights = cell_rule(n + 1)
    traces = modes(n, on_sides(s))
    tests = side_modes(degree, s) * ds[:, None]

    # The slope of a mode has a lower degree, so by parts its expansion needs only the sides.
    degrees = np.repeat(np.arange(n + 1), np.arange(n + 1) + 1)
    slopes = 2 * np.einsum("ed,eqi,eqj,q->dij", SIDES[:, ::-1] * [1, -1], traces, traces, ds)
    slopes = (slopes * (degrees[:, None] < degrees))[:, :count]
    along = np.einsum("ed,qm,eqi->emdi", SIDES, tests, traces[..., :count]).reshape(3, n, -1)

    side_fields = np.repeat([0, 1, 2], [degree, n, n])
    w_data = np.vstack([modes(n, VERTICES), (along[:, 1:] @ slopes.reshape(2 * count, -1)).reshape(3 * degree, -1)])
    w_outer, w_inner = _dual(w_data)
    shear_outer, shear_inner = _dual(along.reshape(3 * n, -1))
    first_inner = 3 + 3 * len(side_fields)
    split = first_inner + w_inner.shape[1]
    size = split + shear_inner.shape[1]

    deflection = np.zeros((polynomial_count(n), size))
    deflection[:, :3] = (modes(n, X).T * weights) @ hats(X)
    deflection[:, _columns(side_fields, 0).ravel()] = w_outer[:, 3:]
    deflection[:, first_inner:split] = w_inner
    deflection = clean(deflection)
    shear = np.zeros((2 * count, size))
    shear[:, _columns(side_fields, 1).ravel()] = shear_outer
    shear[:, split:] = shear_inner
    shear = clean(shear.reshape(2, count, -1))
    gradient = clean(slopes @ deflection)
    reversal = -((-1.0) ** np.concatenate([np.arange(1, n), np.arange(n), np.arange(n)]))
    return Shapes(degree, deflection, shear, gradient, clean(slopes[..., :count]), side_fields, reversal)


@cache
def lifting(lower: int, higher: int, pattern: int) -> Array:
    """The unknowns (of the higher degree, of the lower) that give the same w, γ and α."""
    shapes = shapes_of(lower)
    return _unknowns_of(higher, pattern, *_fields_of(shapes, pattern))


@cache
def sheared_hats(degree: int, pattern: int) -> Array:
    """The unknowns (unknown, vertex) with which w is a vertex's hat function, and θ and α are zero."""
    shapes = shapes_of(degree)
    return _unknowns_of(degree, pattern, shapes.deflection[None, :, :3], shapes.gradient[..., :3], np.zeros((3, 1, 3)))


def _fields_of(shapes: Shapes, pattern: int) -> tuple[Array, Array, Array]:
    """w, γ and α, each as (component or side, mode, unknown)."""
    return shapes.deflection[None], shapes.tables[pattern, 1], np.eye(shapes.size)[shapes.normal_rotations]


def _unknowns_of(degree: int, pattern: int, *wanted: Array) -> Array:
    """Those that give the `wanted` w, γ and α, which may have fewer modes."""
    fields = _fields_of(shapes_of(degree), pattern)
    padded = [
        np.pad(part, [(0, 0), (0, field.shape[1] - part.shape[1]), (0, 0)])
        for part, field in zip(wanted, fields, strict=True)
    ]
    matrix, values = (np.vstack([part.reshape(-1, part.shape[2]) for part in parts]) for parts in (fields, padded))
    return clean(np.linalg.solve(matrix, values))


def _columns(side_fields: Array, field: int) -> Array:
    return 3 + len(side_fields) * np.arange(3)[:, None] + np.flatnonzero(side_fields == field)


def _dual(data: Array) -> tuple[Array, Array]:
    """The smallest functions with one datum 1 and the others 0, and a basis of those with all data 0."""
    return np.linalg.pinv(data), null_space(data)


def clean(table: Array) -> Array:
    return np.where(np.abs(table) < _NOISE, 0.0, table)
