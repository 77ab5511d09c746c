"""The plates whose modes separate.

Lévy's rectangles have two opposite edges simply supported, which on a thick plate must be hard supports. The thickness
may vary across, and walls may run along. `terms` keeps the harmonics up to that number.

Discs and annuli need equal membrane forces in all directions. The thickness may depend on the radius, and a support or
a spring may stand under a thin plate's centre. On an even plate the profiles are sums of Bessel functions.
"""

import numpy as np

from platebench.analytic.harmonic.modes.bounds import bound_objection, membrane_forces
from platebench.analytic.harmonic.modes.spectrum import MOST_HARMONICS, SeparatedModes, lowest_modes
from platebench.analytic.harmonic.sections import Radius, Section, Strip
from platebench.analytic.harmonic.separability import term_objection
from platebench.analytic.numerics.accuracy import check_terms
from platebench.analytic.numerics.features import line_objection
from platebench.analytic.numerics.point_supports import point_compliances
from platebench.analytic.numerics.thick_accuracy import too_slender
from platebench.analytic.series import radial
from platebench.analytic.series.levy.method import LONGEST_SPAN, supported_spans
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.cases.geometry import Rectangle
from platebench.cases.survey import Survey


def rectangle_objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or not (spans := _spans(case)):
        supported = "simply supported, not soft" if case.is_thick else "simply supported"
        return f"it needs a rectangle with two opposite edges {supported}, and no change from one to the other"
    if point_compliances(case):
        return "it takes no point supports"
    if not all(1 / LONGEST_SPAN <= span <= LONGEST_SPAN for span in spans.values()):
        return f"the span between the simply supported edges and the width differ by more than 1:{LONGEST_SPAN}"
    if case.analysis.Nxy:
        return "it takes no shear Nxy"
    strip = _strip(case)
    return line_objection(case, *strip.end_points) or _objection(strip)


def rectangle_study_terms(case: Case) -> list[int]:
    """None if tension across may keep the first harmonics from buckling."""
    return [] if membrane_forces(_strip(case))[1] > 0 and case.analysis.type == BUCKLING else [1, 2, 4, 8]


def solve_rectangle(case: Case, *, tol: float | None = None, terms: int | None = None) -> SeparatedModes:
    check_terms(terms, MOST_HARMONICS, "levy")
    return lowest_modes(_strip(case), terms)


def disc_objection(case: Case) -> str | None:
    if cause := radial.objection(case):
        return cause
    if case.analysis.Nx != case.analysis.Ny or case.analysis.Nxy:
        return "it needs Nx = Ny, and no shear Nxy"
    return _objection(Radius(case))


def solve_disc(case: Case, *, tol: float | None = None, terms: int | None = None) -> SeparatedModes:
    return lowest_modes(Radius(case))


def _objection(section: Section) -> str | None:
    return too_slender(section.case) or term_objection(section) or bound_objection(section)


def _spans(case: Case) -> dict[bool, float]:
    """Those along which the thickness is constant."""
    spans = supported_spans(case)
    if line := case.h.line():
        changes = np.abs(line[1:]) * case.geometry.bounds[1] / case.nominal_thickness
        return {turned: span for turned, span in spans.items() if changes[int(turned)] <= 1e-13}
    survey = case.rough_thickness or Survey(case.h, case.geometry, is_thickness=True)
    grid = np.meshgrid(*np.outer(case.geometry.bounds[1], np.linspace(0, 1, 129) ** 1.01))
    on_sides = (lambda x, y: case.h(0 * x, y), lambda x, y: case.h(x, 0 * y))
    return {turned: span for turned, span in spans.items() if not survey.departs(on_sides[turned], *grid)}


def _strip(case: Case) -> Strip:
    spans = _spans(case)
    return Strip(case, turned=max(spans, key=spans.__getitem__))
