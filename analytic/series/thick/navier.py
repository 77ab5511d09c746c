"""Navier's double series, for thick rectangles on hard supports.

Each term of the thin series has its deflection multiplied by 1 + D (α² + β²) / κGh. `terms` keeps m and n up to that
number, and the error is then taken from another truncation. Without it one index is summed, which gives Lévy's series.
"""

from platebench.analytic.hard_supported import HardSupported
from platebench.analytic.numerics.accuracy import check_terms
from platebench.analytic.numerics.thick_accuracy import bound_by
from platebench.analytic.series import navier as thin_navier
from platebench.analytic.series.thick import levy
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.geometry import Rectangle
from platebench.solutions.static import Solution

LONGEST_COMPANION = 2048  # beyond it a shorter sum bounds the error: less sharply, but in a fraction of the time


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or set(case.edges.values()) != {SIMPLY_SUPPORTED}:
        return "it needs a rectangle with all edges simply supported, not soft"
    return levy.objection(case)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, thin_navier.MOST_TERMS, "navier")
    if terms is None:
        converged = levy.solve(case, tol=tol)
        converged.method = "navier"
        return converged
    solution = _truncated(case, terms)
    longer = max(4 * terms + 1, 255)
    bound_by(solution, _truncated(case, longer if longer <= LONGEST_COMPANION else terms // 3), 2.0)
    return solution


def _truncated(case: Case, terms: int) -> HardSupported:
    return levy.truncated(case, "navier", lambda thin: thin_navier.NavierSolution(thin, terms))
