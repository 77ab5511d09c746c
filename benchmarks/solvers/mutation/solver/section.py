"""The plate's section at some points: M = -D (κ - κ₀) and Q = k G h (∇w - θ), with κ = (θx,x, θy,y, θx,y + θy,x)."""

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.material import Isotropic


def bending(case: Case, x: Array, y: Array) -> Array:
    """D, as (point, 3, 3)."""
    h = case.h(x, y)
    if isinstance(case.material, Isotropic):
        E, nu = case.material.E, case.material.nu
        rigidity = E * h**3 / (12 * (1 - nu**2))
        return np.multiply.outer(rigidity, [[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    D = case.rigidities
    D11, D22, D12, D66, D16, D26 = D.D11, D.D22, D.D12, D.D66, D.D16, D.D26
    return np.multiply.outer((h / case.nominal_thickness) ** 3, [[D11, D12, D16], [D12, D22, D26], [D16, D26, D66]])


def shearing(case: Case, x: Array, y: Array) -> Array:
    assert isinstance(case.material, Isotropic)
    G = case.material.E / (2 * (1 + case.material.nu))
    return case.analysis.shear_factor * G * case.h(x, y)


def inertia(case: Case, x: Array, y: Array) -> tuple[Array, Array]:
    """Per area: the mass, and the rotary inertia."""
    thickness = case.h(x, y)
    mass = case.material.density * thickness
    return mass, mass * thickness**2 / 12


def free_curvature(case: Case, x: Array, y: Array) -> Array:
    """κ₀, which heat gives without stress, as (point, 3, 1)."""
    return np.multiply.outer(-case.thermal_strain / case.h(x, y), [[1], [1], [0]])
