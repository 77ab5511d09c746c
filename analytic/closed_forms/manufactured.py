"""The reference of a manufactured case: the chosen fields themselves.

The method of manufactured solutions turns the problem round: `cases.manufactured` derives the loads and the edge
data from the solution, which is then exact to round-off.
"""

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.features import THICK, THIN, Feature
from platebench.cases.manufactured.fields import exact_derivatives, exact_state
from platebench.solutions.method import Method
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution
from platebench.solutions.thick import ThickSolution


class ManufacturedSolution(Solution):
    error_estimate = moment_error_estimate = 1e-14

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return exact_derivatives(self.case, x, y, order)

    def reactions(self) -> Reactions:
        raise InputError("a manufactured case has derived edge loads in place of reactions", file=self.case.label)


class ThickManufacturedSolution(ThickSolution, ManufacturedSolution):
    def state(self, x: Array, y: Array) -> Array:
        return exact_state(self.case, x, y)


def objection(case: Case) -> str | None:
    return None if case.manufactured else "the case has no manufactured solution"


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    return (ThickManufacturedSolution if case.is_thick else ManufacturedSolution)(case, "manufactured")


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
