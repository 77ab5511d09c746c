"""Solving a case with an element: on a given mesh, or to a tolerance."""

from functools import partial
from typing import Any

from platebench.cases.case import Case
from platebench.fem.adapting import loop as h_loop
from platebench.fem.families import fixed_space
from platebench.fem.hp import loop as hp_loop
from platebench.fem.hp.thick import ThickElement
from platebench.fem.hp.thin import ThinElement
from platebench.fem.single import MOST_UNKNOWNS, solve_space
from platebench.fem.tolerance import solve_to_tolerance

DEFAULT_TOLERANCES = {"morley": 1e-2, "argyris": 1e-6, "mindlin": 1e-6}  # what each reaches in about a second
_ATTEMPTS: dict[str, Any] = {
    "morley": h_loop.attempts,
    "argyris": partial(hp_loop.attempts, ThinElement()),
    "mindlin": partial(hp_loop.attempts, ThickElement()),
}


def solve_case(
    case: Case,
    method: str,
    *,
    tol: float | None = None,
    divisions: int | None = None,
    layers: int | None = None,
    degree: int | None = None,
    family: str = "uniform",
    distortion: float = 0.0,
    most: int = MOST_UNKNOWNS,
) -> Any:
    """The element's static solution, or ElementModes for vibration and buckling."""
    if divisions is None:
        return solve_to_tolerance(partial(_ATTEMPTS[method], case, most), tol or DEFAULT_TOLERANCES[method])
    return solve_space(fixed_space(case, method, divisions, layers or 0, degree, family, distortion))
