"""A polynomial w with D Δ²w = p, for a pressure that is linear in x and y."""

import numpy as np

from platebench.analytic.numerics.coverage import plane_pressure
from platebench.analytic.numerics.plane_polynomials import multiply
from platebench.base.arrays import Array
from platebench.cases.case import Case


def pressure_polynomial(case: Case, origin: Array, along: complex) -> Array:
    """p n⁴ / 24 D in (x - origin) / size. With n across a slender plate, which runs `along`, it stays as small as w."""
    p, *gradient = plane_pressure(case)
    size = case.geometry.size
    normal = np.array([-along.imag, along.real]) / abs(along)
    scaled = (gradient - 0.8 * (normal @ gradient) * normal) * size  # Δ² takes n⁵ to 120 n, and n⁴ t to 24 t
    pressure = np.array([[p + origin @ gradient, scaled[1]], [scaled[0], 0]])
    n = np.array([[0, normal[1]], [normal[0], 0]])
    n_squared = multiply(n, n)
    return multiply(multiply(n_squared, n_squared), pressure) * (size**4 / case.rigidities.D11 / 24)
