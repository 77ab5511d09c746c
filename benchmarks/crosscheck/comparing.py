"""One plate by every independent method that states its error: each pair must agree within what the two state."""

import time
from dataclasses import dataclass, field
from itertools import combinations, islice

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.benchmarks.crosscheck.outlines import inner_points
from platebench.cases.case import Case
from platebench.cases.corners.singularities import singular_places
from platebench.solutions.modal import ModalSolution
from platebench.solutions.static import Solution
from platebench.solving.choosing import best_element, references
from platebench.solving.solve import solve_analytic

MOST_UNKNOWNS = 60_000  # for the element: a corner that needs more shows in its stated error, not in the time
NOISE = 1e-12  # of size⁴ / D and of size², under the plates' unit loads: all that is left where those bend nothing


@dataclass
class Agreement:
    """Errors are relative to the largest deflection."""

    errors: dict[str, float] = field(default_factory=dict)  # as stated, by method, the best reference first
    seconds: dict[str, float] = field(default_factory=dict)
    reference: str | None = None
    faults: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return ", ".join(f"{name} {error:.0e} in {self.seconds[name]:.1f} s" for name, error in self.errors.items())


def compare_methods(case: Case, tol: float, most_references: int = 2) -> Agreement:
    found = Agreement()
    solutions: list[Solution] = []
    element = best_element(case)
    for method in (*islice(references(case), most_references), element):
        start = time.process_time()
        if method is element:
            solutions.append(method.solve(case, tol=tol, most=MOST_UNKNOWNS))
        else:
            solutions.append(solve_analytic(case, method, tol=tol if solutions else None))
            found.reference = found.reference or method.name
        found.errors[method.name] = float(solutions[-1].error_estimate or 0)
        found.seconds[method.name] = time.process_time() - start
    for first, second in combinations(solutions, 2):
        for quantity, ratio in discrepancies(first, second).items():
            if not ratio <= 1:
                pair = f"{first.method} and {second.method}"
                found.faults.append(f"{pair} differ in {quantity} by {ratio:.3g} times the errors that they state")
    return found


def discrepancies(first: Solution, second: Solution) -> dict[str, float]:
    """The largest difference over the sum of the stated errors.

    It is taken in each mode's value; or in w, and in the moments away from singular points.
    """
    if isinstance(first, ModalSolution) and isinstance(second, ModalSolution):
        allowed = value_errors(first) + value_errors(second) + NOISE * (first.values + second.values)
        return {"a mode's value": float((np.abs(first.values - second.values) / np.maximum(allowed, 1e-300)).max())}
    case = first.case
    points = sample_points(case)
    singular = singular_places(case)
    if case.is_thick:
        x, y = clear_of(case, points, list(case.unbounded_deflections))
    else:
        x, y = np.column_stack([points, *singular])
    noise = NOISE * case.geometry.size**4 / case.rigidities.D11
    allowed = first.uncertainty(x, y).w + second.uncertainty(x, y).w + noise
    in_w = np.abs(first.deflection(x, y) - second.deflection(x, y)) / allowed

    x, y = clear_of(case, points, singular)
    allowed = first.uncertainty(x, y).M + second.uncertainty(x, y).M + NOISE * case.geometry.size**2
    in_moments = np.abs(np.subtract(first.moments(x, y), second.moments(x, y))).max(axis=0) / allowed
    return {"w": float(in_w.max()), "moments": float(in_moments.max())}


def value_errors(solution: ModalSolution) -> Array:
    """The stated absolute error of each mode's value."""
    return solution.values * (0 if solution.errors is None else solution.errors)


def sample_points(case: Case) -> Array:
    """Scattered over the plate, along its edges, and on the narrow features of its formulas."""
    scattered = inner_points(np.random.default_rng(0), case.geometry, 150)
    return np.hstack([scattered, case.geometry.sample(7), *(survey.probes for survey in case.rough_formulas)])


def clear_of(case: Case, points: Array, places: list[Point]) -> Array:
    """The points that lie more than a twentieth of the plate's size from each of the places."""
    for place in places:
        points = points[:, np.hypot(points[0] - place[0], points[1] - place[1]) > case.geometry.size / 20]
    return points
