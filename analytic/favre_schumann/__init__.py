"""Favre and Schumann's expansion for rectangles of linearly varying thickness.

H. Favre and W. Schumann, "Étude de la flexion, pour différentes conditions d'appui, des plaques rectangulaires
d'épaisseur linéairement variable", Bulletin technique de la Suisse romande 81 (1955), doi:10.5169/seals-61334.
For h = h0 [1 + λ (2y/b - 1)] the deflection is Σ ζ_i λ^i, (13), and each ζ_i is a Lévy series for a plate of thickness
h0 loaded by the terms before it, (14). `terms` counts the powers of λ: the paper keeps 3. Without it the answer is the
converged one, found without the expansion. The harmonics are always summed to convergence.

As transcribed, the torsion terms of (10), (25) and (33) have the sign of a beam that releases energy when it twists.
The variant "printed" keeps that sign; its error estimate is its distance from the true plate.
"""

from collections.abc import Sequence
from functools import lru_cache

from platebench.analytic.favre_schumann import two_way as two_way_taper
from platebench.analytic.favre_schumann.constants import constants
from platebench.analytic.favre_schumann.expansion import PaperPlate
from platebench.analytic.harmonic.tapered import method as tapered_harmonics
from platebench.analytic.harmonic.tapered.plate import plate_objection, tapers
from platebench.analytic.numerics.accuracy import bound_by, check_terms
from platebench.base.errors import InputError, count
from platebench.cases.case import Case
from platebench.cases.edges import FREE, SIMPLY_SUPPORTED
from platebench.cases.features import THIN
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import LinearLoad
from platebench.cases.material import Isotropic
from platebench.cases.thickness import LinearThickness
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

VARIANTS = ("energy", "printed")
MOST_TERMS = 10_000  # enough for the steepest taper that converges, while a slip of the keys still ends
MOST_CONSTANT_POWERS = 8  # beyond this the closed form has lost half its digits


def objection(case: Case) -> str | None:
    return plate_objection(case)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None, variant: str = VARIANTS[0]) -> Solution:
    check_terms(terms, MOST_TERMS, "favre-schumann")
    printed = variant == "printed" and any(edge.torsion for edge in case.edges.values())
    if (found := tapers(case)) and found.along_x:
        if printed:
            raise InputError("the paper prints no edge conditions for a taper in both directions", "variant")
        solution = two_way_taper.solve(case, tol, terms)
    else:
        solution = tapered_harmonics.sum_harmonics(PaperPlate(case, terms, -1.0 if printed else 1.0), tol)
        if printed or terms is not None:
            bound_by(solution, _exact(case), 1.1)
    solution.method, solution.terms = "favre-schumann", terms
    if terms is not None and (solution.error_estimate or 0) > 1:
        solution.notes += ("the error exceeds the deflection itself: the expansion is of no use for this plate",)
    if printed:
        solution.notes += ("the beams' torsion has the printed sign, which is wrong",)
    return solution


@lru_cache(maxsize=1)
def _exact(case: Case) -> Solution:
    return tapered_harmonics.solve(case)


def study_terms(case: Case) -> list[int]:
    return [1, 2, 3, 4, 8] if any(tapers(case) or ()) else []


def paper_constants(case: Case, n: int, powers: int = 3) -> list[dict[str, float]]:
    """For each power of λ, the constants A, B, C, D, E1, F1, ... and H0, H1, ... of harmonic n, (28) and (29)."""
    if cause := tapered_harmonics.objection(case):
        raise InputError(f"the paper's constants do not exist here: {cause}", file=case.label)
    check_terms(count(powers, "powers"), MOST_CONSTANT_POWERS, "the closed form")
    return constants(PaperPlate(case), count(n, "n"), powers)


def paper_plate(taper: float = 0.2, free_edge: bool = True) -> Case:
    """The square wall of § 3 under water pressure, with a = γ = D0 = h0 = 1."""
    return Case(
        Rectangle(1, 1),
        Isotropic(12 * (1 - 0.25**2), 0.25),
        LinearThickness(1, taper_y=taper),
        {"all": SIMPLY_SUPPORTED, "bottom": FREE if free_edge else SIMPLY_SUPPORTED},
        [LinearLoad(dp_dy=1)],
        name=f"{'tapered' if taper else 'constant'}-wall-on-{'three' if free_edge else 'four'}-sides",
    )


def compared_plates() -> Sequence[Case]:
    """The four plates of figures 3 to 6."""
    return [paper_plate(taper, free_edge) for free_edge in (True, False) for taper in (0.2, 0.0)]


METHOD = Method("favre-schumann", solve, THIN, objection, study_terms, variants=VARIANTS)
