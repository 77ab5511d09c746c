"""Fits of rising sharpness. Each gains over a digit, so the difference of two bounds the sharper one's error."""

import math
from collections.abc import Iterator

from platebench.analytic.outline.fit.layout import Layout
from platebench.analytic.outline.fit.system import System

SHARPNESSES = (1, 4, 8, 12, 15, 18, 21, 24)  # shorter steps where a fit is dear; round-off is reached before the last
MOST_UNKNOWNS = 4500  # about 15 s and 1 GB
DEAR = 2500  # unknowns, or 3 s; on such an outline a blunter start may spare the fit, and costs little if it does not
RATE = 1.2  # factors e gained with each unit of sharpness; a higher guess would often need one more fit
LONGEST_STEP = 8  # a first fit that is very poor says little about how many more functions are needed


def is_affordable(layout: Layout) -> bool:
    """Two blunter fits could leave a hard plate with fewer digits than elements give."""
    return System(layout, SHARPNESSES[2]).unknowns <= MOST_UNKNOWNS


def first_system(layout: Layout, tol: float | None) -> System:
    """Most plates need only this one for a tolerance, and the next besides without."""
    if tol:
        sharpness = min(max(round(-2 * math.log10(tol) - 6.5), SHARPNESSES[1]), 12)
        while sharpness > SHARPNESSES[1] and System(layout, sharpness).unknowns > DEAR:
            sharpness -= 1
        return System(layout, sharpness)
    step = 2
    while step and System(layout, SHARPNESSES[step + 1]).unknowns > DEAR:
        step -= 1
    return System(layout, SHARPNESSES[step])


def sharper_systems(layout: Layout, sharpness: float) -> Iterator[System]:
    while sharpness < SHARPNESSES[-1]:
        sharpness = min(each for each in SHARPNESSES if each >= min(sharpness + 3, SHARPNESSES[-1]))
        if (system := System(layout, sharpness)).unknowns > MOST_UNKNOWNS:
            return
        yield system


def gaining_system(layout: Layout, sharpness: float, gain: float) -> System | None:
    """The one that should divide the error by `gain`, or the sharpest short of it that is affordable."""
    step = min(math.ceil(1 + math.log(gain) / RATE), LONGEST_STEP, int(SHARPNESSES[-1] - sharpness))
    systems = (System(layout, sharpness + each) for each in range(step, 0, -1))
    return next((system for system in systems if system.unknowns <= MOST_UNKNOWNS), None)
