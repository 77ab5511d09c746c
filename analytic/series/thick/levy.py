"""Lévy's single series, for thick rectangles with hard supports on two opposite edges.

It is the plate on hard supports all round, which follows from the thin series, plus harmonics that correct it at the
other two edges. `terms` keeps the harmonics up to that number; the logarithm under a force is never truncated.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from platebench.analytic.hard_supported import HardSupported
from platebench.analytic.numerics.accuracy import ROUND_OFF, check_terms
from platebench.analytic.numerics.coverage import ENDS
from platebench.analytic.numerics.thick_accuracy import bound_by
from platebench.analytic.series.levy import method as thin_levy
from platebench.analytic.series.levy.method import is_turned, supported_spans
from platebench.analytic.series.levy.solution import LevySolution
from platebench.analytic.series.thick.correction import EdgeCorrection
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.geometry import Geometry, Rectangle
from platebench.cases.primitives import AreaDensity, Load, Primitive
from platebench.cases.twins import twin
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution
from platebench.solutions.thick import CURVATURES, ThickSolution, W

MOST_TERMS = 2**16  # each harmonic keeps its waves, so more cost memory
USUAL_TERMS = 2**14  # taken only close to a corner; more would gain digits there, at a cost in proportion
LONGEST_SPAN = 50  # times the width; the waves of the longest harmonics cancel as its fourth power
EXCHANGED = [0, 2, 1, 5, 4, 3, 7, 6]  # the state's rows when x and y are


class ThickLevy(ThickSolution):
    """`terms` and `effort` are those of `EdgeCorrection.state`. Hard supports all round need no correction."""

    def __init__(
        self, hard: HardSupported, correction: EdgeCorrection | None, terms: int, effort: float | None
    ) -> None:
        super().__init__(hard.case, "levy")
        self.hard = hard
        self.correction = correction
        self.summed = terms
        self.effort = effort
        self.turned = is_turned(self.case)
        self.terms = None if effort else terms

    def state(self, x: Array, y: Array) -> Array:
        return self.hard.state(x, y) + self._correction_at(x, y)

    def curvatures(self, x: Array, y: Array) -> Array:
        return self.hard.curvatures(x, y) + self._correction_at(x, y)[CURVATURES]

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        if order:
            return super().derivatives(x, y, order)
        return self.hard.derivatives(x, y, 0) + self._correction_at(x, y)[W]

    def reactions(self) -> Reactions:
        hard = self.hard.reactions()
        if self.correction is None:
            return hard
        gains = np.concatenate(self.correction.resultants(self.summed, bool(self.effort))).tolist()
        gain = dict(zip(ENDS[self.turned] + self.correction.names, gains, strict=True))
        held = [name for name, edge in self.case.edges.items() if edge.holds_deflection]
        return Reactions({name: hard.edges[name] + gain[name] for name in held}, hard.points)

    def _correction_at(self, x: Array, y: Array) -> Array:
        if self.correction is None:
            return np.zeros((8, x.size))
        x, y = (y, x) if self.turned else (x, y)
        x, y = np.clip(x, 0, self.correction.a), np.clip(y, 0, self.correction.b)
        state = self.correction.state(x, y, self.summed, self.effort)
        return state[EXCHANGED] if self.turned else state


@dataclass(frozen=True)
class _Pressures(Load):
    """A case's loads without its point forces."""

    densities: tuple[AreaDensity, ...]

    def primitives(self, geometry: Geometry) -> list[Primitive]:
        return list(self.densities)


def thin_supported(case: Case) -> Case:
    """The thin plate under the same loads, simply supported all round."""
    return replace(twin(case, "kirchhoff"), edges={"all": SIMPLY_SUPPORTED}, supports=())


def truncated(case: Case, method: str, series: Callable[[Case], Solution]) -> HardSupported:
    """The plate on hard supports from a truncated thin series, but with Marcus' moment of the forces in full."""
    thin = thin_supported(case)
    for_shear: list[Solution] = []
    if thin.point_loads:
        for_shear = [thin_levy.solve(replace(thin, loads=thin.point_loads))]
        if thin.area_loads:
            for_shear.append(series(replace(thin, loads=[_Pressures(tuple(thin.area_loads))])))
    return HardSupported(case, method, series(thin), for_shear)


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or not supported_spans(case):
        return "it needs a rectangle with two opposite edges simply supported, not soft"
    if min(supported_spans(case).values()) > LONGEST_SPAN:
        return f"the span between the simply supported edges is more than {LONGEST_SPAN} widths"
    return thin_levy.single_series_objection(thin_supported(case))


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, MOST_TERMS, "levy")
    turned = is_turned(case)
    span = min(supported_spans(case).values())
    hard = HardSupported(case, "levy", thin_levy.solve(thin_supported(case)))
    is_rough = bool(terms) or (tol or 0) >= 1e-6
    most = USUAL_TERMS // 4 if is_rough else USUAL_TERMS
    if span > 4:
        most *= 4
    correction = EdgeCorrection(case, turned, max(most, terms or 0)) if len(supported_spans(case)) == 1 else None
    converged = ThickLevy(hard, correction, most, 1.0)
    converged.error_estimate = hard.own_error() + 100 * ROUND_OFF * max(span, 1) ** 4
    converged.moment_error_estimate = (hard.thin.moment_error_estimate or 0.0) + 10 * converged.error_estimate
    if correction:
        shorter = ThickLevy(hard, correction, most // 2, 0.75)
        # The plate on hard supports may deflect some five times as far as the clamped one.
        shorter.error_estimate = 5 * converged.error_estimate
        shorter.moment_error_estimate = 2 * converged.moment_error_estimate
        bound_by(converged, shorter, 1.5)
    if terms is None:
        return converged
    short = truncated(case, "levy", lambda thin: LevySolution(thin, "levy", turned, 0.0, terms))
    solution = ThickLevy(short, correction, terms, None)
    bound_by(solution, converged, 1.5)
    return solution
