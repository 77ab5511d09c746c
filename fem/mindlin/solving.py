"""Solving a case with the thick element: on a given mesh, or to a tolerance."""

from functools import partial

from platebench.cases.case import Case
from platebench.fem.hp import loop
from platebench.fem.hp.thick import MOST_UNKNOWNS, ThickElement
from platebench.fem.mindlin.families import DEGREE, fixed_space
from platebench.fem.mindlin.modes.solution import MindlinModes
from platebench.fem.mindlin.solution import MindlinSolution
from platebench.fem.mindlin.space import Space
from platebench.fem.mindlin.system import deflected
from platebench.fem.single import solving, trusted
from platebench.fem.tolerance import solve_to_tolerance

DEFAULT_TOLERANCE = 1e-6  # as Argyris' is: a second or so on a plain plate
_ACCURACY = 1e-9  # of the last correction on a given mesh, which then leaves next to nothing


def solve_case(
    case: Case,
    *,
    tol: float | None = None,
    divisions: int | None = None,
    layers: int | None = None,
    degree: int | None = None,
    family: str = "uniform",
    distortion: float = 0.0,
    most: int = MOST_UNKNOWNS,
) -> MindlinSolution | MindlinModes:
    if divisions is None:
        return solve_to_tolerance(partial(loop.attempts, ThickElement(), case, most), tol or DEFAULT_TOLERANCE)
    return solve_space(fixed_space(case, divisions, layers or 0, family, distortion, degree or DEGREE))


def solve_space(space: Space) -> MindlinSolution | MindlinModes:
    with solving(space):
        return trusted(deflected(space, _ACCURACY) if space.case.is_static else MindlinModes(space, _ACCURACY))
