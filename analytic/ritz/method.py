"""Ritz's method on rectangles and parallelograms, thin or thick: statics, vibration and buckling.

Each field is a sum of products f(u) g(v) of piecewise polynomials, in oblique coordinates. Cells shrink geometrically
towards every singular point and boundary layer, so this is an hp method, and the error falls exponentially. The energy
is that of `analytic.energy`. With `terms`, the highest degree is at most terms + 2.
"""

import numpy as np

from platebench.analytic.numerics.accuracy import check_terms
from platebench.analytic.numerics.features import thickness_objection
from platebench.analytic.numerics.grid_lines import runs
from platebench.analytic.numerics.oblique import Frame, frame_of, skew_objection
from platebench.analytic.numerics.thick_accuracy import too_slender
from platebench.analytic.ritz import modes, statics
from platebench.analytic.ritz.schedules import most_terms
from platebench.base.arrays import Point
from platebench.cases.case import Case
from platebench.cases.features import MODES, THICK, THIN, Feature
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

MOST_LINES = 30  # each way; with points on more lines, not even the coarsest cells are affordable
MOST_THICK_LINES = 6  # likewise, of the point forces on a thick plate


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, most_terms(case), "ritz")
    return statics.solve(case, tol, terms) if case.is_static else modes.solve(case, tol, terms)


def objection(case: Case) -> str | None:
    frame = frame_of(case.geometry)
    if frame is None:
        return "it needs a rectangle or a parallelogram"
    of_lines = _thick_objection(case, frame) if case.is_thick else _thin_objection(case, frame)
    return of_lines or too_slender(case) or skew_objection(case, frame) or thickness_objection(case, frame)


def study_terms(case: Case) -> list[int]:
    if not case.is_static:
        return [2, 3, 4, 5]
    return [1, 2, 4, 6] if case.is_thick else [2, 4, 6, 8]


def _thin_objection(case: Case, frame: Frame) -> str | None:
    if None in runs(case, frame, case.walls):
        return "it needs walls that are parallel to a side, to nine digits"
    points = [*case.supports, *(each.at for each in (*case.point_loads, *case.springs))]  # type: ignore[attr-defined]
    points += [end for line in (*case.walls, *case.line_loads) for end in (line.start, line.end)]
    if _lines_through(frame, points) > MOST_LINES:
        return f"it takes forces, supports and the ends of walls and line loads on at most {MOST_LINES} lines each way"
    return None


def _thick_objection(case: Case, frame: Frame) -> str | None:
    if None in runs(case, frame, [*case.walls, *case.line_loads]):
        return "it takes walls and line loads only parallel to a side"
    if _lines_through(frame, list(case.unbounded_deflections)) > MOST_THICK_LINES:
        return f"it takes point forces on at most {MOST_THICK_LINES} lines each way"
    return None


def _lines_through(frame: Frame, points: list[Point]) -> int:
    """Of the coordinate that has more."""
    places = np.round([frame.to_square(*at) for at in points], 10)
    return max((len(set(along)) for along in places.T), default=0)


_SUPPORTS = Feature.WALLS | Feature.FOUNDATION
_LOADS = Feature.LINE_LOADS | Feature.EDGE_LOADS | Feature.HEAT
_ONLY_THIN = Feature.SPRINGS | Feature.ANISOTROPY
THIN_STATICS, THICK_STATICS, THIN_MODES, THICK_MODES = METHODS = tuple(
    Method("ritz", solve, takes | _SUPPORTS, objection, study_terms)
    for takes in (
        THIN | _LOADS | _ONLY_THIN,
        THICK | _LOADS,
        MODES | Feature.KIRCHHOFF | _ONLY_THIN,
        MODES | Feature.MINDLIN,
    )
)
