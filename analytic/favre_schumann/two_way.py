"""The double expansion (13') for a taper in both directions, which Favre and Schumann (1955) leave uncomputed.

D / D0 = (1 + t)³ with t = λ (2y/b - 1) + μ (2x/a - 1). The terms ζ_ik λ^i μ^k of one total degree i + k are found
together, as the deflection of the plate of thickness h0 under the three degrees before them, (14'). Lévy's method does
not apply, so each is a Ritz solution. The paper gives no edge conditions here; these come from expanding the energy.
"""

import math

import numpy as np

from platebench.analytic.numerics.accuracy import bound_by
from platebench.analytic.numerics.oblique import frame_of
from platebench.analytic.numerics.truncation import is_settled
from platebench.analytic.ritz import method as ritz
from platebench.analytic.ritz.energy import Energy
from platebench.analytic.ritz.forms import Form
from platebench.analytic.ritz.layout import Layout
from platebench.analytic.ritz.solution import RitzSolution
from platebench.analytic.ritz.solver import minimise
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.solutions.static import Solution

RESOLUTION = 14  # Ritz terms: far finer than a truncated expansion, yet quick enough for many degrees
MOST_DEGREES = 300  # that are not yet lost in round-off; each costs a Ritz solve


class _Stage(Energy):
    """The plate of thickness h0, under forces given from outside."""

    forces: Array

    def load(self) -> Array:
        return self.forces


def solve(case: Case, tol: float | None, terms: int | None) -> Solution:
    """The sum of the total degrees below `terms`, or without it the converged Ritz solution."""
    exact = ritz.solve(case, tol=tol)
    if terms is None:
        return exact
    frame = frame_of(case.geometry)
    assert frame is not None
    solution = RitzSolution(Layout(case, frame), RESOLUTION)
    stage = _Stage(case, frame, solution.axes)
    middle = case.geometry.bounds.mean(axis=0)[:, None]
    change = case.h(stage.x, stage.y) / case.h(*middle) - 1
    even = float(case.stiffening(*middle)[0])
    stage.stiffening, stage.bending = np.full(change.shape, even), stage.bending._replace(field=even)
    corrections = [Form(stage, [stage.bending._replace(field=even * math.comb(3, k) * change**k)]) for k in (1, 2, 3)]
    stage.forces = Energy.load(stage)
    total, recent = np.zeros(stage.forces.shape), list[Array]()
    for degree in range(terms):
        if degree == MOST_DEGREES:
            raise InputError(f"is beyond the limit of {MOST_DEGREES} for so strong a taper along x", "terms")
        recent = [minimise(stage, 1e-13).amplitudes, *recent[:2]]
        total += recent[0]
        if is_settled(recent, total):
            break
        stage.forces = -stage.unit * np.sum([f(term) for f, term in zip(corrections, recent, strict=False)], axis=0)
    solution.minimum = solution.minimum._replace(amplitudes=total)
    bound_by(solution, exact, 1.1)
    return solution
