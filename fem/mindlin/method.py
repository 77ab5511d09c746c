"""What the thick-plate element declares. The element itself loads on first use."""

from typing import Any

from platebench.cases.case import Case
from platebench.cases.features import MODES, THICK, Feature
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

_OUTLINES = Feature.HOLES | Feature.ARCS
_SUPPORTS = Feature.WALLS | Feature.FOUNDATION
_LOADS = Feature.LINE_LOADS | Feature.EDGE_LOADS | Feature.HEAT


def _solve(case: Case, **options: Any) -> Solution:
    from platebench.fem.mindlin.solving import solve_case

    return solve_case(case, **options)


METHODS = (Method("mindlin", _solve, THICK | MODES | _OUTLINES | _SUPPORTS | _LOADS, degrees=range(2, 13)),)
