"""What Morley and Argyris declare. The elements themselves load on first use."""

from functools import partial
from typing import Any

from platebench.cases.case import Case
from platebench.cases.features import MODES, THIN, Feature
from platebench.fem.limits import HIGHEST_DEGREE
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

_SUPPORTS = Feature.WALLS | Feature.SPRINGS | Feature.FOUNDATION
_LOADS = Feature.LINE_LOADS | Feature.EDGE_LOADS | Feature.HEAT | Feature.MANUFACTURED
_TAKES = THIN | MODES | Feature.HOLES | Feature.ARCS | Feature.ANISOTROPY | _SUPPORTS | _LOADS


def _solve(element: str, case: Case, **options: Any) -> Solution:
    from platebench.fem.solving import solve_case

    return solve_case(case, element, **options)


MORLEY = Method("morley", partial(_solve, "morley"), _TAKES)
ARGYRIS = Method("argyris", partial(_solve, "argyris"), _TAKES, degrees=range(5, HIGHEST_DEGREE + 1))
