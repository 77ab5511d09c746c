"""Roark's coefficients. His side b is the unit and lies along x, and `ratio` is his a / b.

He writes w = α q b⁴ / (E t³), σ = β q b² / t² and a reaction per length γ q b, so α = 12 (1 - ν²) w and β = 6 M here.
A plate buckles at the stress K E (t / b)² / (1 - ν²), so K is a twelfth of the force per length.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from platebench.benchmarks.audit.handbooks.plates import place, plate
from platebench.benchmarks.audit.ways import Way, percent_off
from platebench.cases.case import Case
from platebench.cases.loads import PatchLoad
from platebench.solutions.modal import ModalSolution

NU = 0.3


def alpha(way: Way, edges: str, load: str, ratio: float) -> float:
    case = plate(edges, ratio, NU, load)
    return 12 * (1 - NU**2) * float(way.converged(case).deflection(*place(case, "centre")))


def beta(way: Way, edges: str, where: str, ratio: float) -> float:
    case = plate(edges, ratio, NU, "uniform")
    return 6 * abs(float(way.converged(case).moments(*place(case, where)).Mx))


def gamma(way: Way, ratio: float) -> float:
    case = plate("SSSS", ratio, NU, "uniform")
    return float(way.converged(case).edge_reaction("left", *place(case, "left")))


def beta_under_force(way: Way, ratio: float) -> float:
    """In σ = 3 W [(1 + ν) ln(2 b / π r) + β] / (2 π t²), for W on a small circle of radius r.

    A point force's Mx, less its part -(1 + ν) (ln r + 1) / 4π, is biharmonic: its mean on a ring is linear in r².
    """
    case = plate("SSSS", ratio, NU, "point")
    radii = np.array([0.15, 0.3])
    ring = complex(*place(case, "centre")) + np.outer(radii, np.exp(2j * np.pi * np.arange(24) / 24))
    means = 4 * np.pi * way.converged(case).moments(ring.real, ring.imag).Mx.mean(axis=1)
    inner, outer = means + (1 + NU) * (np.log(radii) + 1)
    return (4 * inner - outer) / 3 - (1 + NU) * (0.5 + math.log(2 / math.pi))


@cache
def _patched(width: float, length: float) -> Case:
    x, y = (((1 - side) / 2, (1 + side) / 2) for side in (width, length))
    return replace(plate("SSSS", 1.0, NU, "uniform"), loads=[PatchLoad(1 / (width * length), x, y)])


def beta_under_patch(way: Way, one: float, other: float) -> float:
    """In σ = β W / t²: the larger stress at the centre of a square."""
    return 6 * float(way.converged(_patched(*sorted((one, other)))).moments(0.5, 0.5).Mx)


def wall(way: Way, nu: float, where: str, ratio: float) -> float:
    """β on three fixed edges. The free one is a long, and b from the opposite one."""
    case = plate("CCCF", 1 / ratio, nu, "uniform")
    moments = way.converged(case).moments(*place(case, where))
    return 6 * ratio**2 * abs(float(moments.My if where == "bottom" else moments.Mx))


def buckling(way: Way, edges: str, nu: float, ratio: float) -> float:
    solution = way.converged(plate(edges, ratio, nu, "compression-y"))
    assert isinstance(solution, ModalSolution)
    return float(solution.values[0]) / 12


def buckling_error(way: Way, printed: float, edges: str, nu: float, ratio: float) -> float:
    return percent_off(printed, buckling(way, edges, nu, ratio))
