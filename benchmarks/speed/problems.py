"""What each side has to compute in the part `accuracy`, and how well."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.cases.case import Case
from platebench.solving.loading import load_case

_ON_HOLE = 0.5 + 0.2 * 0.5**0.5


class Problem(NamedTuple):
    case: str
    target: float  # the relative error of the deflection at one point, or of each frequency
    method: str = "argyris"
    probe: Point | None = None  # near the largest deflection; by default the centre
    slenderness: float | None = None
    modes: int | None = None

    def new_case(self) -> Case:
        case = load_case(self.case, slenderness=self.slenderness)
        return replace(case, analysis=replace(case.analysis, modes=self.modes)) if self.modes else case

    def point(self, case: Case) -> Point:
        return self.probe or tuple(case.geometry.bounds.mean(axis=0))

    def answer(self, solution: Any) -> Array:
        return np.asarray(solution.values if self.modes else solution.deflection(*self.point(solution.case)))


PROBLEMS = {
    "tapered-on-edge-beams": Problem("tapered-on-edge-beams", 1e-6),
    "clamped-rhombus-60": Problem("clamped-rhombus-60", 1e-6),
    "clamped-square": Problem("clamped-square", 1e-8),
    "clamped-l-shape": Problem("clamped-l-shape", 1e-6, probe=(0.65, 0.65)),
    "outline-round-hole": Problem("outline-round-hole", 1e-6, probe=(_ON_HOLE, _ON_HOLE)),
    "ten frequencies": Problem("vibration-clamped", 1e-6, modes=10),
    "thick-clamped at 10": Problem("thick-clamped", 1e-6, "mindlin", slenderness=10),
    "thick-clamped at 1000": Problem("thick-clamped", 1e-6, "mindlin", slenderness=1000),
}
