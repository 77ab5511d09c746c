"""Solving a case with an element: on a given mesh, on a uniform one, or to a tolerance."""

from functools import partial
from typing import Any

from platebench.cases.case import Case
from platebench.fem.adapting import loop as h_loop
from platebench.fem.elements.triangles import element_of
from platebench.fem.families import fixed_mesh
from platebench.fem.hp import loop as hp_loop
from platebench.fem.hp.thin import ThinElement
from platebench.fem.single import MOST_UNKNOWNS, solve_on
from platebench.fem.tolerance import solve_to_tolerance

DEFAULT_TOLERANCES = {"morley": 1e-2, "argyris": 1e-6}  # what each reaches in about a second
_ATTEMPTS: dict[str, Any] = {"morley": h_loop.attempts, "argyris": partial(hp_loop.attempts, ThinElement())}


def solve_case(
    case: Case,
    element: str,
    *,
    tol: float | None = None,
    divisions: int | None = None,
    layers: int | None = None,
    degree: int | None = None,
    family: str = "uniform",
    distortion: float = 0.0,
    most: int = MOST_UNKNOWNS,
) -> Any:
    """An ElementSolution, or ElementModes for vibration and buckling."""
    if divisions is None:
        return solve_to_tolerance(partial(_ATTEMPTS[element], case, most), tol or DEFAULT_TOLERANCES[element])
    mesh = fixed_mesh(case, element, divisions, layers or 0, family, distortion)
    return solve_on(case, mesh, element_of(element, degree))
