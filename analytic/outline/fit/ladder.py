"""Fits of rising sharpness. Each gains over a digit, so the difference of two bounds the sharper one's error."""

import math
from collections.abc import Iterator

from platebench.analytic.outline.fit.layout import Layout
from platebench.analytic.outline.fit.system import System

SHARPNESSES = (1, 4, 8, 12, 15, 18, 21, 24)  # shorter steps where a fit is dear; round-off is reached before the last
MOST_UNKNOWNS = 4500  # about 15 s and 1 GB
DEAR = 2500  # unknowns, or 3 s; on such an outline a blunter start may spare the fit, and costs little if it does not


def is_affordable(layout: Layout) -> bool:
    """Two blunter fits could leave a hard plate with fewer digits than elements give."""
    return System(layout, SHARPNESSES[2]).unknowns <= MOST_UNKNOWNS


def first_system(layout: Layout, tol: float | None) -> System:
    """Most plates need only this one and the next."""
    sharpness = min(max(round(-2 * math.log10(tol) - 9.5), 3), 9) if tol else SHARPNESSES[2]
    while sharpness > 1 and System(layout, _after(sharpness, bool(tol))).unknowns > DEAR:
        sharpness = max(each for each in SHARPNESSES if each < sharpness)
    return System(layout, sharpness)


def sharper_systems(layout: Layout, sharpness: float, is_frugal: bool = False) -> Iterator[System]:
    while sharpness < SHARPNESSES[-1]:
        system = System(layout, sharpness := _after(sharpness, is_frugal))
        if system.unknowns > MOST_UNKNOWNS:
            return
        yield system


def _after(sharpness: float, is_frugal: bool) -> float:
    """A tolerance takes the least step that still gains a digit."""
    least = min(sharpness + 3, SHARPNESSES[-1])
    return least if is_frugal else min(each for each in SHARPNESSES if each >= least)
