"""The double expansion (13') for a taper in both directions, which Favre and Schumann (1955) leave uncomputed.

D / D0 = (1 + t)³ with t = λ (2y/b - 1) + μ (2x/a - 1). The terms ζ_ik λ^i μ^k of one total degree i + k are found
together, as the deflection of the plate of thickness h0 under the three degrees before them, (14'). Lévy's method does
not apply, so each is a Ritz solution. The paper gives no edge conditions here; these come from expanding the energy.
"""

import math
from dataclasses import replace

import numpy as np

from platebench.analytic.numerics.accuracy import bound_by
from platebench.analytic.numerics.truncation import is_settled
from platebench.analytic.ritz import method as ritz
from platebench.analytic.ritz.field import Fields
from platebench.analytic.ritz.forms import Form
from platebench.analytic.ritz.grading.plate import Grading
from platebench.analytic.ritz.loads import loading
from platebench.analytic.ritz.problem import Problem
from platebench.analytic.ritz.schedules import ByTerms
from platebench.analytic.ritz.solution import ThinRitz
from platebench.analytic.ritz.solvers.choice import inverse_of
from platebench.analytic.ritz.solvers.iteration import minimise
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.solutions.static import Solution

RESOLUTION = 14  # Ritz terms: far finer than a truncated expansion, yet quick enough for many degrees
MOST_DEGREES = 300  # that are not yet lost in round-off; each costs a Ritz solve


def solve(case: Case, tol: float | None, terms: int | None) -> Solution:
    """The sum of the total degrees below `terms`, or without it the converged Ritz solution."""
    exact = ritz.solve(case, tol=tol)
    if terms is None:
        return exact
    problem = Problem(case)
    grading = Grading(problem)
    space = grading.space(grading.cells(ByTerms(case, RESOLUTION).resolution(RESOLUTION)))
    loads = loading(space, [model.places for model in grading.models])

    middle = case.geometry.bounds.mean(axis=0)[:, None]
    [bending] = [each for each in problem.area_stiffness if each.term.name == "bending"]
    others = [each for each in grading.supports.stiffness() if each is not bending]
    even = replace(bending.times(float(case.relative_rigidity(*middle)[0])), coefficient=None)
    inverse = inverse_of(Form(space, [even, *others]), grading.supports)

    def correction(power: int) -> Form:
        def coefficient(x: Array, y: Array) -> Array:
            return math.comb(3, power) * (case.h(x, y) / case.h(*middle) - 1) ** power

        return Form(space, [replace(even, coefficient=coefficient)])

    corrections = [correction(power) for power in (1, 2, 3)]
    forces, total = loads.forces, np.zeros(space.shape)
    multipliers = np.zeros(inverse.multipliers.size)
    recent: list[Array] = []
    for degree in range(terms):
        if degree == MOST_DEGREES:
            raise InputError(f"is beyond the limit of {MOST_DEGREES} for so strong a taper along x", "terms")
        minimum = minimise(inverse, forces, 1e-13)
        recent = [minimum.amplitudes, *recent[:2]]
        total += minimum.amplitudes
        multipliers += minimum.multipliers
        if is_settled(recent, total):
            break
        forces = -np.sum([form(term) for form, term in zip(corrections, recent, strict=False)], axis=0)
    point_forces = dict(zip(grading.supports.points, (problem.unit * multipliers).tolist(), strict=False))
    solution = ThinRitz(Fields(problem, space.axes, total, loads.creases), point_forces)
    solution.terms = RESOLUTION
    bound_by(solution, exact, 1.1)
    return solution
