"""Rayleigh-Ritz for the vibration and buckling of rectangles and parallelograms, on the static methods' functions.

The cells shrink towards every singular point, and are short enough for the waves of the highest mode. The highest
degree is terms + 2. Every value is an upper bound, and its error is the change from a coarser solution.
"""

import math

import numpy as np

from platebench.analytic.modes.ritz.ladder import SURVEY_TERMS, Ladder, Level
from platebench.analytic.modes.ritz.pencil import is_membrane
from platebench.analytic.modes.ritz.thick import ThickLadder
from platebench.analytic.modes.ritz.thin import LeanLadder, ThinLadder
from platebench.analytic.modes.waves import Waves
from platebench.analytic.numerics.accuracy import check_terms
from platebench.analytic.numerics.oblique import frame_of
from platebench.analytic.ritz import method as thin_statics
from platebench.analytic.thick.ritz import method as thick_statics
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.features import MODES, Feature
from platebench.solutions.method import Method
from platebench.solutions.modal import ModalSolution

MOST_TERMS = 16  # round-off is reached before
SMOOTH_TOL, ROUGH_TOL = 1e-9, 1e-6  # by default, without and with a strong or obtuse corner; a digit doubles the time


class RitzModes(ModalSolution):
    def __init__(self, waves: Waves, level: Level, doubts: Array, better: Array | None = None) -> None:
        super().__init__(waves.case, "ritz", *waves.reported(level.values, doubts + level.errors, better))
        self.level, self.doubts, self.terms, self.dofs = level, doubts + level.errors, level.terms, level.dofs

    def mode_deflections(self, x: Array, y: Array) -> Array:
        return self.level.deflections(x, y)


def study_terms(case: Case) -> list[int]:
    return [2, 3, 4, 5]


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> RitzModes:
    check_terms(terms, MOST_TERMS, "ritz")
    waves = Waves(case)
    try:
        ladder = _ladder(waves, LeanLadder if tol else ThinLadder)
        usual = ROUGH_TOL if ladder.is_rough or ladder.frame.is_skew else SMOOTH_TOL
        if terms is None:
            return _to_tolerance(ladder, tol or usual, ladder.most_cost if tol else 1)
        if ladder.cost(terms) > ladder.most_cost:
            most = max(each for each in range(terms) if ladder.cost(max(each, 1)) <= ladder.most_cost)
            raise InputError(f"ritz takes at most {most} terms on this plate", "terms")
        better = _to_tolerance(ladder, usual, 1)
        level = _level(ladder, terms, max(10.0 ** (-terms - 4), 1e-13))
        return RitzModes(waves, level, better.doubts, better.level.values)
    except np.linalg.LinAlgError:
        raise waves.indefinite("ritz") from None


def _to_tolerance(ladder: Ladder, tol: float, most: float) -> RitzModes:
    waves, step = ladder.waves, ladder.step
    terms = int(np.clip(round(step - math.log10(tol)), 3 + step, MOST_TERMS))
    while terms > 2 + step and max(ladder.cost(terms - step), ladder.cost(terms)) > most:
        terms -= 1
    inner = max(tol / 3, 1e-13, 10.0 ** (step - terms) / 10)  # no closer than the functions allow
    coarse = _level(ladder, terms - step, inner)
    while True:
        fine = _level(ladder, coarse.terms + step, inner)
        if (found := int(np.count_nonzero(fine.values < waves.ceiling))) < waves.count:
            raise waves.crimped(found)
        doubts = ladder.caution(coarse.terms, fine.terms) * np.abs(coarse.values - fine.values)
        doubts += ladder.floor(coarse.terms) * np.abs(fine.values)
        solution, finer = RitzModes(waves, fine, doubts), fine.terms + step
        # The eigensolver's tolerance is relative to the shifted values, which may dwarf the lowest.
        lowest = fine.values[solution.values > 0].min(initial=waves.shift or 1)
        closer = max(tol / 3 * lowest / (lowest + waves.shift), 1e-13)
        stalled, inner = (fine.errors > doubts).all() and closer > inner / 10, min(inner, closer)
        if (solution.error_estimate or 0) <= tol or stalled or finer > MOST_TERMS or ladder.cost(finer) > most:
            return solution
        if ladder.floor(fine.terms) > 2 * (solution.error_estimate or 0):
            return solution
        coarse = fine


def _level(ladder: Ladder, terms: int, tol: float) -> Level:
    if len((level := ladder.level(terms, tol)).values) < ladder.waves.count:
        raise ladder.waves.too_few(len(level.values), terms)
    return level


def _ladder(waves: Waves, thin: type[ThinLadder]) -> Ladder:
    if not waves.case.is_thick:
        return _surveyed(waves, thin)
    if is_membrane(waves.case):
        ladder = _surveyed(waves, thin)
        if ladder.survey()[-1] < waves.twisting(np.zeros(1))[0]:
            return ladder
    return _surveyed(waves, ThickLadder)


def _surveyed(waves: Waves, kind: type[ThinLadder | ThickLadder]) -> Ladder:
    """Cells for the waves of the highest mode, whose value is first bounded on coarser ones."""
    frame = frame_of(waves.case.geometry)
    assert frame is not None
    ladder, is_resolved = kind(waves, frame, np.full(2, 2 * np.pi), math.inf), False
    while ladder.cost(SURVEY_TERMS) <= ladder.most_cost:
        if is_resolved:
            return ladder
        values, needed, layer = ladder.survey(), 4 * ladder.radians, math.inf
        if (found := int(np.count_nonzero(values < waves.ceiling))) == waves.count:
            needed, layer = waves.radians(values[-1], frame.sides), waves.layer(values[-1])
            is_resolved = bool((needed <= 3 * ladder.radians).all())
        elif math.isfinite(waves.ceiling):
            needed = waves.radians(waves.ceiling, frame.sides)
            if (needed <= ladder.radians).all():
                raise waves.crimped(found)
        radians = needed if is_resolved else np.clip(needed, ladder.radians, 2 * ladder.radians)
        ladder = kind(waves, frame, radians, layer)
    raise waves.too_short("ritz")


_TAKES = MODES | Feature.WALLS | Feature.FOUNDATION
_THIN = Feature.KIRCHHOFF | Feature.SPRINGS | Feature.ANISOTROPY
METHODS = (
    Method("ritz", solve, _TAKES | _THIN, thin_statics.objection, study_terms),
    Method("ritz", solve, _TAKES | Feature.MINDLIN, thick_statics.objection, study_terms),
)
