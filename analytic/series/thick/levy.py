"""Lévy's single series, for thick rectangles with hard supports on two opposite edges.

It is the plate on hard supports all round, which follows from the thin series, plus the harmonics that release the
other two edges. `terms` keeps the harmonics up to that number; the logarithm under a force is never truncated.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from platebench.analytic.hard_supported import HardSupported
from platebench.analytic.numerics.accuracy import ROUND_OFF, check_terms
from platebench.analytic.numerics.coverage import ENDS, length_ratio
from platebench.analytic.series.levy import method as thin_levy
from platebench.analytic.series.levy.solution import LevySolution
from platebench.analytic.series.thick.release import Release
from platebench.analytic.thick.accuracy import bound_by
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import PointLoad
from platebench.cases.twins import twin
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution
from platebench.solutions.thick import CURVATURES, ThickSolution, W

MOST_TERMS = 2**16  # each harmonic keeps its waves, so more cost memory
USUAL_TERMS = 2**14  # taken only close to a corner; more would gain digits there, at a cost in proportion
LONGEST_SPAN = 50  # times the width; the waves of the longest harmonics cancel as its fourth power
EXCHANGED = [0, 2, 1, 5, 4, 3, 7, 6]  # the state's rows when x and y are


class ThickLevy(ThickSolution):
    """`terms` and `care` are those of `Release.state`. There is no release if all the supports are hard."""

    def __init__(self, hard: HardSupported, release: Release | None, terms: int, care: float | None) -> None:
        super().__init__(hard.case, "levy")
        self.hard, self.release, self.summed, self.care = hard, release, terms, care
        self.turned, self.terms = _turned(self.case), None if care else terms

    def state(self, x: Array, y: Array) -> Array:
        return self.hard.state(x, y) + self._released(x, y)

    def curvatures(self, x: Array, y: Array) -> Array:
        return self.hard.curvatures(x, y) + self._released(x, y)[CURVATURES]

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return super().derivatives(x, y, order) if order else self.hard.derivatives(x, y, 0) + self._released(x, y)[W]

    def reactions(self) -> Reactions:
        hard = self.hard.reactions()
        if self.release is None:
            return hard
        gains = np.concatenate(self.release.resultants(self.summed, bool(self.care))).tolist()
        edges = {
            name: hard.edges[name] + g for name, g in zip(ENDS[self.turned] + self.release.names, gains, strict=True)
        }
        return Reactions({name: edges[name] for name, e in self.case.edges.items() if e.holds_deflection}, hard.points)

    def _released(self, x: Array, y: Array) -> Array:
        if self.release is None:
            return np.zeros((8, x.size))
        x, y = (y, x) if self.turned else (x, y)
        state = self.release.state(np.clip(x, 0, self.release.a), np.clip(y, 0, self.release.b), self.summed, self.care)
        return state[EXCHANGED] if self.turned else state


def thin_supported(case: Case) -> Case:
    """The thin plate under the same loads, simply supported all round."""
    return replace(twin(case, "kirchhoff"), edges={"all": SIMPLY_SUPPORTED}, supports=())


def truncated(case: Case, method: str, series: Callable[[Case], Solution]) -> HardSupported:
    """The plate on hard supports from a truncated thin series, but with Marcus' moment of the forces in full."""
    thin = thin_supported(case)
    sheared: list[Solution] = []
    if thin.point_loads:
        pressures: Sequence = [load for load in thin.loads if not isinstance(load, PointLoad)]
        sheared = [thin_levy.solve(replace(thin, loads=thin.point_loads))]
        sheared += [series(replace(thin, loads=pressures))] if pressures else []
    return HardSupported(case, method, series(thin), sheared)


def _spans(case: Case) -> dict[bool, float]:
    """The span over the width for each pair of hard supports: along x, and (True) along y."""
    hard = [turned for turned in (False, True) if all(case.edges[name] == SIMPLY_SUPPORTED for name in ENDS[turned])]
    return {turned: length_ratio(case) ** (-1 if turned else 1) for turned in hard}


def _turned(case: Case) -> bool:
    spans = _spans(case)
    return min(spans, key=spans.__getitem__)


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or not _spans(case):
        return "it needs a rectangle with two opposite edges simply supported, not soft"
    if min(_spans(case).values()) > LONGEST_SPAN:
        return f"the span between the simply supported edges is more than {LONGEST_SPAN} widths"
    return thin_levy.single_series_objection(thin_supported(case))


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, MOST_TERMS, "levy")
    turned, span = _turned(case), min(_spans(case).values())
    hard = HardSupported(case, "levy", thin_levy.solve(thin_supported(case)))
    most = USUAL_TERMS // (4 if terms or (tol or 0) >= 1e-6 else 1) * (4 if span > 4 else 1)
    release = Release(case, turned, max(most, terms or 0)) if len(_spans(case)) == 1 else None
    converged = ThickLevy(hard, release, most, 1.0)
    converged.error_estimate = hard.own_error() + 100 * ROUND_OFF * max(span, 1) ** 4
    converged.moment_error_estimate = (hard.thin.moment_error_estimate or 0.0) + 10 * converged.error_estimate
    if release:
        rougher = ThickLevy(hard, release, most // 2, 0.75)
        # The plate on hard supports may deflect some five times as far as the clamped one.
        rougher.error_estimate = 5 * converged.error_estimate
        rougher.moment_error_estimate = 2 * converged.moment_error_estimate
        bound_by(converged, rougher, 1.5)
    if terms is None:
        return converged
    short = truncated(case, "levy", lambda thin: LevySolution(thin, "levy", turned, 0.0, terms))
    solution = ThickLevy(short, release, terms, None)
    bound_by(solution, converged, 1.5)
    return solution
