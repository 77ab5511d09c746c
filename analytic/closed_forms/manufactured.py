"""The reference of a manufactured case: the chosen fields themselves.

The method of manufactured solutions turns the problem round: `cases.manufactured` derives the loads and the edge
data from the solution, which is then exact to round-off.
"""

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.eigenfunction import RESIDUAL
from platebench.cases.features import THICK, THIN, Feature
from platebench.cases.manufactured.fields import check_solution, exact_derivatives, exact_state
from platebench.solutions.method import Method
from platebench.solutions.reactions import Reactions, no_reactions
from platebench.solutions.static import Solution
from platebench.solutions.thick import ThickSolution


class ManufacturedSolution(Solution):
    error_estimate = moment_error_estimate = 1e-14

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return exact_derivatives(self.case, x, y, order)

    def reactions(self) -> Reactions:
        raise no_reactions(self.case)


class ThickManufacturedSolution(ThickSolution, ManufacturedSolution):
    def state(self, x: Array, y: Array) -> Array:
        return exact_state(self.case, x, y)


def objection(case: Case) -> str | None:
    return None if case.manufactured else "the case has no manufactured solution"


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_solution(case)  # now, and not amid another solver's work
    solution = (ThickManufacturedSolution if case.is_thick else ManufacturedSolution)(case, "manufactured")
    if case.corner_term:
        solution.error_estimate = solution.moment_error_estimate = RESIDUAL
    return solution


# Walls and springs, like edges, are given whatever the chosen w asks of them.
_TAKES = (
    Feature.MANUFACTURED
    | Feature.COUPLES
    | Feature.HOLES
    | Feature.ARCS
    | Feature.WALLS
    | Feature.SPRINGS
    | Feature.FOUNDATION
    | Feature.ANISOTROPY
)
METHOD = Method("manufactured", solve, THIN | _TAKES, objection)
THICK_METHOD = Method("manufactured", solve, THICK | _TAKES, objection)
