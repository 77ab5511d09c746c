"""The modes Y(y) sin(α x), α = m π / a, of a rectangle with two opposite edges simply supported, after Lévy.

On an even thin plate, D22 Y'''' - (2 H α² + Ny) Y'' + (D11 α⁴ + Nx α² + k) Y = ω² mass Y; in buckling the factor
multiplies Nx and Ny, and ω is zero. A thick plate needs hard supports. The thickness may vary with y, and walls may run
along x. `terms` keeps m up to that number.
"""

import math

import numpy as np

from platebench.analytic.modes.separated.problem import Separable
from platebench.analytic.modes.separated.spectrum import MOST_HARMONICS, SeparatedModes, solve_separated
from platebench.analytic.numerics.accuracy import check_terms
from platebench.analytic.numerics.coverage import ENDS, rigidities
from platebench.analytic.numerics.features import line_objection
from platebench.analytic.numerics.grid_lines import wall_runs
from platebench.analytic.numerics.oblique import frame_of
from platebench.analytic.numerics.point_supports import point_compliances
from platebench.analytic.series.levy.method import LONGEST_SPAN, supported_spans
from platebench.analytic.thick.accuracy import too_slender
from platebench.base.arrays import Array
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.cases.features import MODES, Feature
from platebench.cases.geometry import Rectangle
from platebench.cases.survey import Survey
from platebench.solutions.method import Method


class Strip(Separable):
    """A case with x and y exchanged if `turned`."""

    def __init__(self, case: Case, turned: bool) -> None:
        self.case, self.name, self.D, self.step = case, "levy", rigidities(case, turned), -1 if turned else 1
        self.span, self.width = case.geometry.bounds[1].tolist()[:: self.step]
        self.forces = (case.analysis.Ny, case.analysis.Nx) if turned else (case.analysis.Nx, case.analysis.Ny)
        self.start, self.names, frame = 0.0, ENDS[not turned], frame_of(case.geometry)
        assert frame is not None
        self.first = 0 if case.is_thick else 1
        self.walls = tuple(run.at for run in wall_runs(case, frame))

    def point(self, y: Array) -> tuple[Array, Array]:
        return (0 * y, y) if self.step > 0 else (y, 0 * y)

    def ends(self, n: int) -> tuple[Edge, Edge]:
        return self.case.edges[self.names[0]], self.case.edges[self.names[1]]

    def strains(self, n: int, y: Array, Y: Array) -> tuple[Array, Array, Array]:
        alpha = self.wave_number(n)
        return np.array([-(alpha**2) * Y[0], Y[2], alpha * Y[1]]), np.array([alpha * Y[0], Y[1]]), np.ones(y.size)

    def end_stiffness(self, n: int) -> Array:
        square = self.wave_number(n) ** 2
        return np.array([[edge.bending * square**2, edge.torsion * square + edge.spring] for edge in self.ends(n)])

    def wave_number(self, n: int) -> float:
        return n * math.pi / self.span

    def split(self, n: int, twin: int, x: Array, y: Array) -> tuple[Array, Array]:
        x, y = (x, y)[:: self.step]
        return y, np.sin(self.wave_number(n) * x)


def _spans(case: Case) -> dict[bool, float]:
    """Those along which the thickness is constant."""
    spans = supported_spans(case)
    if case.has_constant_thickness:
        return spans
    survey = case.rough_thickness or Survey(case.h, case.geometry, is_thickness=True)
    grid = np.meshgrid(*np.outer(case.geometry.bounds[1], np.linspace(0, 1, 129) ** 1.01))
    on_sides = (lambda x, y: case.h(0 * x, y), lambda x, y: case.h(x, 0 * y))
    return {turned: span for turned, span in spans.items() if not survey.departs(on_sides[turned], *grid)}


def _strip(case: Case) -> Strip:
    spans = _spans(case)
    return Strip(case, max(spans, key=spans.__getitem__))


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or not (spans := _spans(case)):
        supported = "simply supported" + ", not soft" * case.is_thick
        return f"it needs a rectangle with two opposite edges {supported}, and no change from one to the other"
    if point_compliances(case):
        return "it takes no point supports"
    if not all(1 / LONGEST_SPAN <= span <= LONGEST_SPAN for span in spans.values()):
        return f"the span between the simply supported edges and the width differ by more than 1:{LONGEST_SPAN}"
    if case.analysis.Nxy:
        return "it takes no shear Nxy"
    return too_slender(case) or line_objection(case, *_strip(case).across)


def study_terms(case: Case) -> list[int]:
    """None if tension across may keep the first harmonics from buckling."""
    return [] if _strip(case).forces[1] > 0 and case.analysis.type == BUCKLING else [1, 2, 4, 8]


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> SeparatedModes:
    check_terms(terms, MOST_HARMONICS, "levy")
    return solve_separated(_strip(case), terms)


METHODS = tuple(
    Method("levy", solve, MODES | theory | Feature.FOUNDATION | Feature.WALLS, objection, study_terms)
    for theory in (Feature.KIRCHHOFF, Feature.MINDLIN)
)
