"""Leissa's frequency parameters ω a² √(m / D): a is the side along x, or a disc's radius, and `ratio` is a / b."""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial import Legendre
from scipy.linalg import eigh, null_space

from platebench.base.arrays import Array
from platebench.benchmarks.audit.handbooks.plates import plate
from platebench.benchmarks.audit.ways import Way
from platebench.cases.analysis import VIBRATION, Analysis
from platebench.cases.case import Case
from platebench.cases.geometry import Disc
from platebench.cases.material import Isotropic
from platebench.cases.thickness import ConstantThickness
from platebench.solutions.modal import ModalSolution

MODES, DISC_MODES = 9, 24  # as many as the claims reach
BEAM_FUNCTIONS, DEGREE = 6, 30  # his number along each side, and the polynomials that give them to ten digits


def _values(way: Way, case: Case) -> Array:
    solution = way.converged(case)
    assert isinstance(solution, ModalSolution)
    return solution.values[len(case.rigid_modes) :]


def frequency(way: Way, edges: str, ratio: float, mode: int) -> float:
    """Counted from 1, without the rigid-body modes."""
    return float(_values(way, plate(edges, 1 / ratio, 0.3, VIBRATION, MODES))[mode - 1])


def fundamental(way: Way, edges: str, nu: float, side: str, ratio: float) -> float:
    """In terms of the `side` "a" or "b". A ratio of 0.667 is two thirds."""
    b = float(1 / Fraction(ratio).limit_denominator(100))
    return float(_values(way, plate(edges, b, nu, VIBRATION, 1))[0]) * (b * b if side == "b" else 1)


@cache
def _disc(rim: str, nu: float) -> Case:
    material = Isotropic(12 * (1 - nu**2), nu, density=1.0)
    analysis = Analysis(type=VIBRATION, modes=DISC_MODES)
    return Case(Disc(1), material, ConstantThickness(1), {"rim": rim}, analysis=analysis)


def disc(way: Way, rim: str, nu: float, diameters: int, circles: int) -> float:
    """The mode with so many nodal diameters and inner nodal circles."""
    solution = way.converged(_disc(rim, nu))
    assert isinstance(solution, ModalSolution)
    rigid = len(solution.case.rigid_modes)
    rings = np.outer([0.4, 0.8], np.exp(2j * np.pi * np.arange(32) / 32))
    shapes = solution.mode_deflections(rings.real.ravel(), rings.imag.ravel())[rigid:].reshape(-1, *rings.shape)
    family = solution.values[rigid:][np.abs(np.fft.rfft(shapes)).sum(axis=1).argmax(axis=1) == diameters]
    return float(family[:: 2 if diameters else 1][circles - (rigid > 0 and diameters < 2)])


def square_of_1973(way: Way, edges: str, mode: int) -> float:
    """He solves exactly where two opposite edges are simply supported, and else by Ritz on 36 products."""
    if not way.is_authors or edges[::2] == "SS":
        return frequency(way, edges, 1.0, mode)
    X = _beam_integrals(edges[::2])
    Y = _beam_integrals(edges[1::2])
    nu = 0.3
    stiffness = np.kron(X[2, 2], Y[0, 0]) + np.kron(X[0, 0], Y[2, 2]) + 2 * (1 - nu) * np.kron(X[1, 1], Y[1, 1])
    stiffness += nu * (np.kron(X[2, 0], Y[0, 2]) + np.kron(X[0, 2], Y[2, 0]))
    squares = np.linalg.eigvalsh(stiffness)
    return float(np.sqrt(squares[squares > 1e-3][mode - 1]))


@cache
def _beam_integrals(ends: str) -> Array:
    """[i, j, m, n]: the integral of the i-th derivative of a beam's mode m times the j-th of its mode n."""
    nodes, weights = np.polynomial.legendre.leggauss(DEGREE + 1)
    basis = [Legendre.basis(n, (0, 1)) for n in range(DEGREE + 1)]
    held = [[f.deriv(order)(at) for f in basis] for at, end in enumerate(ends) for order in range("FSC".index(end))]
    values = np.array([[f.deriv(order)((nodes + 1) / 2) for f in basis] for order in range(3)])
    integrals = np.einsum("imp,jnp,p->ijmn", values, values, weights / 2)
    free = null_space(np.array(held)) if held else np.eye(DEGREE + 1)
    mass, bending = (free.T @ integrals[order, order] @ free for order in (0, 2))
    modes = free @ eigh(bending, mass)[1][:, :BEAM_FUNCTIONS]
    return modes.T @ integrals @ modes
