"""Where the rings of a disc or an annulus lie, and how many vertices each has."""

from collections.abc import Collection

import numpy as np
from scipy.optimize import brentq

from platebench.base.arrays import Array
from platebench.cases.expression import PlaneFunction
from platebench.cases.geometry import Annulus, Disc

_NARROWEST_BAND = 0.005  # of its radius; a narrower one follows more kinks, and has over 2,500 well-shaped cells


def radial_breaks(
    geometry: Disc | Annulus, kinks: Collection[PlaneFunction], optional: Collection[PlaneFunction] = ()
) -> list[float]:
    """The edges and the circular kinks. An `optional` one is left out where it would make a very narrow band."""
    inner, outer = getattr(geometry, "inner_radius", 0.0), geometry.radius
    breaks = [inner, outer]
    for is_optional in (False, True):
        for radius in _roots([kink for kink in kinks if (kink in optional) == is_optional], inner, outer):
            gap = max(1e-3 * (outer - inner), _NARROWEST_BAND * radius if is_optional else 0)
            if min(abs(radius - each) for each in breaks) > gap:
                breaks.append(radius)
    return sorted(breaks)


def _roots(kinks: list[PlaneFunction], inner: float, outer: float) -> list[float]:
    r, zero = np.linspace(inner, outer, 257), np.zeros(())
    found = []
    for kink in kinks:
        if kink.depends_on() == {"r"}:
            for k in np.flatnonzero(np.diff(kink(r, zero) > 0)):
                found.append(brentq(kink, r[k], r[k + 1], args=(zero,), xtol=1e-16 * outer))
    return sorted(found)


def gentle_radii(radii: Array) -> Array:
    """Add rings until none is more than twice as large as the one inside it, or its band far wider than the next."""
    while (wide := np.flatnonzero((radii[:-1] > 0) & (radii[1:] > 2.01 * radii[:-1]))).size:
        radii = np.insert(radii, wide + 1, np.sqrt(radii[wide] * radii[wide + 1]))
    while True:
        widths = np.diff(radii)
        narrower_neighbour = np.minimum(np.append(widths[1:], np.inf), np.append(np.inf, widths[:-1]))
        wide = np.flatnonzero(widths > 3.5 * narrower_neighbour)
        if not wide.size:
            return radii
        radii = np.insert(radii, wide + 1, radii[wide] + widths[wide] / 2)


def ring_counts(radii: Array, well_shaped: bool = False) -> Array:
    """Multiples of six, and enough that no arc bulges far into the band beside it."""
    widths = np.diff(radii)
    narrower = np.minimum(np.append(widths, np.inf), np.insert(widths, 0, np.inf))
    sixes = np.round(radii / (narrower if well_shaped else widths.mean()))
    if radii[0] == 0 and not well_shaped:
        sixes = np.arange(len(radii))
    sixes = np.maximum(sixes, np.ceil(np.sqrt(radii / narrower) * 0.9))
    return np.where(radii > 0, 6 * np.maximum(sixes, 1 if radii[0] == 0 else 2), 1).astype(int)
