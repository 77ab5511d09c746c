"""The modes sin(α x) sin(β y) of a simply supported rectangle, with α = m π / a and β = n π / b, after Navier.

With S = D11 α⁴ + 2 H α² β² + D22 β⁴ + k and T = Nx α² + Ny β², a thin plate has ω² = (S + T) / mass, or buckles at the
factor -S / T. A thick one on hard supports has the roots of `waves`: two frequencies for each m and n, and a third that
twists the fibres, for which m or n may be zero. `terms` keeps m and n up to that number.
"""

import math

import numpy as np

from platebench.analytic.numerics.accuracy import check_terms
from platebench.analytic.numerics.point_supports import point_compliances
from platebench.analytic.numerics.waves import Waves
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.geometry import Rectangle
from platebench.solutions.modal import ModalSolution

MOST_TERMS = 2000  # its square is the most modes that are compared, which bounds the memory


class NavierModes(ModalSolution):
    def __init__(self, case: Case, values: Array, errors: Array, waves: Array) -> None:
        super().__init__(case, "navier", values, errors)
        self.waves = waves  # [α or β, mode]; zero where w is at rest

    def mode_deflections(self, x: Array, y: Array) -> Array:
        return np.sin(np.outer(self.waves[0], x)) * np.sin(np.outer(self.waves[1], y))


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or set(case.edges.values()) != {SIMPLY_SUPPORTED}:
        return "it needs a rectangle with all edges simply supported" + (", not soft" if case.is_thick else "")
    if not case.has_constant_thickness or point_compliances(case):
        return "it needs a constant thickness, and no point supports"
    return "it takes no shear Nxy" if case.analysis.Nxy else None


def study_terms(case: Case) -> list[int]:
    waves = Waves(case)
    least = next((n for n in range(1, 200) if len(_lowest(waves, np.array([n, n]))[0]) == waves.count), 0)
    return [least, least + 1, 2 * least + 1] if least else []


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> NavierModes:
    check_terms(terms, MOST_TERMS, "navier")
    waves = Waves(case)
    exact, numbers = _converged(waves)
    found, numbers = (exact, numbers) if terms is None else _lowest(waves, np.array([terms, terms]))
    if len(found) < waves.count:
        raise waves.too_few(len(found), terms or 0)
    waves.reported(exact, 0 * exact)  # a prestress may buckle a mode that the truncation leaves out
    solution = NavierModes(case, *waves.reported(found, _round_off(waves, found, numbers), exact), numbers)
    solution.terms = terms
    return solution


def _converged(waves: Waves) -> tuple[Array, Array]:
    """Widens the search until no wave outside it can have a lower value."""
    counts = np.array([2, 2])
    sides = np.diag(waves.case.geometry.bounds[1])
    while counts.prod() <= MOST_TERMS**2:
        values, numbers = _lowest(waves, counts)
        found = int(np.count_nonzero(values < waves.ceiling))
        top = values[-1] if found == waves.count else waves.ceiling
        needed = 1.1 * waves.radians(top, sides) / np.pi + 1 if math.isfinite(top) else 2 * counts
        if (needed <= counts).all():
            if found < waves.count:
                raise waves.crimped(found)
            return values, numbers
        counts = np.clip(np.ceil(needed), counts, 2 * counts)
    raise waves.too_short("navier")


def _lowest(waves: Waves, counts: Array) -> tuple[Array, Array]:
    """The lowest eigenvalues among so many half waves each way, with their α and β."""
    case = waves.case
    D = waves.case.rigidities
    ranges = (np.pi / side * np.arange(count + 1) for side, count in zip(case.geometry.bounds[1], counts, strict=True))
    every = np.reshape(np.meshgrid(*ranges), (2, -1))[:, 1:]
    numbers = every[:, every.all(axis=0)]
    x, y = numbers**2
    forces = np.array([case.analysis.Nx, case.analysis.Ny])
    tension = forces @ numbers**2
    tension[np.abs(tension) < 1e-12 * np.abs(forces) @ numbers**2] = 0
    branches = waves.of_waves(D.D11 * x * x + 2 * D.H * x * y + D.D22 * y * y, x + y, tension)
    values = np.append(branches, waves.twisting((every**2).sum(axis=0)))
    order = np.flatnonzero(np.isfinite(values))
    order = order[np.argsort(values[order], kind="stable")[: waves.count]]
    deflects = order < branches.size
    return values[order], np.where(deflects, numbers[:, order % x.size], 0.0)


def _round_off(waves: Waves, values: Array, numbers: Array) -> Array:
    """Of forces that nearly cancel the stiffness, or each other."""
    forces = np.array([waves.case.analysis.Nx, waves.case.analysis.Ny])
    return 1e-15 * np.abs(forces) @ numbers**2 / (waves.heaviest or -(forces @ numbers**2) / values)
