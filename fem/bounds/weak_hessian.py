"""The curvature of a deflection that is known only inside a triangle and, apart from that, along its sides.

With w0 inside, and a trace wb and a gradient g on the sides, the weak Hessian H is the polynomial for which

    ∫ H : τ = ∫ w0 div div τ + ∮ (g · τ n - wb n · div τ)

for every symmetric polynomial τ of its degree. For a smooth w it is the projection of the true Hessian. This is the
operator of weak Galerkin methods, here on the reference triangle.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from platebench.base.arrays import Array
from platebench.fem.elements.dubiner import modes
from platebench.fem.elements.polynomials import SIDES, VERTICES, powers
from platebench.fem.elements.quadrature import gauss

DEGREE = 7  # of H: the least whose second derivatives hold any quintic, and so balance an Argyris mode exactly
INSIDE = len(powers(DEGREE - 2))
# The unknowns: w0, the three vertices, and on each side the bubbles of wb and the Legendre terms of the slope.
VERTEX_UNKNOWNS = INSIDE + np.arange(3)
BUBBLES = INSIDE + 3 + np.arange(3 * DEGREE).reshape(3, -1)
SLOPES = INSIDE + 3 + 3 * DEGREE + np.arange(3 * (DEGREE + 1)).reshape(3, -1)
SIZE = int(SLOPES.max()) + 1
NORMALS = SIDES[:, ::-1] * [1, -1]  # outward, as long as their sides


def slope_of_trace(side: int) -> Array:
    """The Legendre terms (term, unknown) of dwb/ds. A bubble is the integral of one such term."""
    terms = np.zeros((DEGREE + 1, SIZE))
    terms[0, VERTEX_UNKNOWNS[[side, (side + 1) % 3]]] = -1, 1
    terms[np.arange(1, DEGREE + 1), BUBBLES[side]] = 1
    return terms


@cache
def weak_hessian() -> Array:
    """Coefficients (xx, xy or yy, function, unknown). A side's slope unknowns are those of g · NORMALS[side]."""
    s, ds = gauss(DEGREE + 1)
    lines = legendre.legvander(2 * s - 1, DEGREE)
    integrals = legendre.legval(2 * s - 1, legendre.legint(np.eye(DEGREE + 1), lbnd=-1, scl=0.5)).T
    on_sides = [modes(DEGREE, VERTICES[side] + s[:, None] * SIDES[side]) for side in range(3)]
    # By parts, a derivative's share of a function of lower degree is an integral around the triangle, of area 1/2.
    degrees = np.sum(powers(DEGREE), axis=1)
    around = sum(
        np.multiply.outer(2 * normal, values.T * ds @ values) for normal, values in zip(NORMALS, on_sides, strict=True)
    )
    derivative = around * (degrees[:, None] < degrees)  # [direction, function of the result, function]
    hessian = np.zeros((2, 2, len(degrees), SIZE))
    hessian[..., :INSIDE] = (derivative[:, None] @ derivative[None]).mT[..., :INSIDE]
    for side, (tangent, normal, values) in enumerate(zip(SIDES, NORMALS, on_sides, strict=True)):
        trace = integrals @ slope_of_trace(side) + np.eye(SIZE)[VERTEX_UNKNOWNS[side]]
        along, across = lines @ slope_of_trace(side), lines @ np.eye(SIZE)[SLOPES[side]]
        gradient = (np.multiply.outer(tangent, along) + np.multiply.outer(normal, across)) / (tangent @ tangent)
        hessian += 2 * np.einsum("aqu,b,q,qf->abfu", gradient, normal, ds, values)
        hessian -= 2 * np.einsum("qu,a,q,bqf->abfu", trace, normal, ds, values @ derivative)
    return np.array([hessian[0, 0], (hessian[0, 1] + hessian[1, 0]) / 2, hessian[1, 1]])
