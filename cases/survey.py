"""Where a formula varies on a plate: which cells resolve it, and samples that miss none of its features."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.enclosure import MOST_GROWTH, Cells, enclose
from platebench.cases.expression import PlaneFunction
from platebench.cases.geometry import Geometry

NEGLIGIBLE = 1e-13  # of the formula's integral: what one cell may leave unresolved; less takes more cells for nothing
_SIGNIFICANT = 1e-5  # of the same, in a cell's complex disc; below it a rule of degree 15 errs by a few times the above
CONCENTRATION = 10.0  # how far the energy's density may exceed its mean, where a thickness is not resolved
_FIRST_BOXES = 4  # along a side. A formula that is smooth on these has no feature that any method's samples miss
_MOST_BOXES = 20_000  # at one level; more would find all of a finer ring, and take over a second
_MOST_LEVELS = 40  # boxes then come near the spacing of double precision
_STEEPER = 4.0  # a cell is halved only along the axes on which the formula changes within this factor of the most
_THICKNESS_GROWTH = (0.8, 10.0)  # smooth: 1 / h³ must have no pole in the disc; beside a break: only h is asked about
_ALONG = 1e-9  # of a cell's width: a kink that passes inside by less runs along its side
_PROBES = 400  # more would find narrower peaks of an error, and cost time in proportion
_GRID = np.reshape(np.meshgrid(*[[-0.77, -0.07, 0.71]] * 2), (2, 1, -1))  # off the round numbers, where formulas fail


class Assessment(NamedTuple):
    """A formula on each of some cells."""

    is_unresolved: Array  # a feature may lie between the points of a rule
    is_broken: Array  # a kink, a jump or a branch point crosses it, so that rules converge slowly
    is_significant: Array  # part of a narrow feature, on which an element's own rule would leave an error that counts
    low: Array
    high: Array
    is_steep: Array  # (axis, cell): where halving the cell helps

    @property
    def needs_panels(self) -> Array:
        return self.is_unresolved | self.is_broken | self.is_significant


@dataclass(frozen=True, eq=False)
class Survey:
    """A load counts by its integral, and a thickness by its value, which may nowhere be lost sight of."""

    function: PlaneFunction
    geometry: Geometry
    is_thickness: bool = False
    is_analytic: bool = False  # on the plate: what looks like a break lies beside it, and smaller cells resolve it

    @property
    def total(self) -> float:
        """The integral of its magnitude, to a few percent."""
        return self._boxes.total

    @property
    def is_smooth(self) -> bool:
        """Whether it has neither a narrow feature nor a break."""
        return self._boxes.is_smooth

    @property
    def is_narrow(self) -> bool:
        """Whether it has a feature that asks for smaller cells; a break alone does not."""
        return bool(self.points.size)

    @property
    def points(self) -> Array:
        """(2, n) on the plate, in and around every narrow feature; none if it has none."""
        return self._boxes.points

    @property
    def finest(self) -> float:
        """The least width of a box that resolves it."""
        return self._boxes.finest

    def values(self, x: Array, y: Array) -> Array:
        """Zero where the formula is undefined: a point carries no force."""
        return np.nan_to_num(self.function(x, y), posinf=0, neginf=0)

    @property
    def probes(self) -> Array:
        """A few hundred of the `points`, at which to compare solutions."""
        return self.points[:, :: 1 + self.points.shape[1] // _PROBES]

    def assess(self, cells: Cells, areas: Array) -> Assessment:
        found = self._assess(cells, areas, self.total)
        return found._replace(is_significant=found.is_significant & self.is_narrow)

    def is_parted(self, x: Array, y: Array) -> Array:
        """Which rows of points lie on both sides of a kink."""
        is_parted = np.zeros(len(x), bool)
        for kink in self.function.kinks():
            values = np.nan_to_num(kink(x, y))
            low, high = values.min(axis=1), values.max(axis=1)
            is_parted |= np.minimum(high, -low) > _ALONG * (high - low)
        return is_parted

    def departs(self, other: Callable[[Array, Array], Array], x: Array, y: Array) -> bool:
        """Whether another function differs from it by more than round-off, at these points or at its features."""
        x, y = np.append(x, self.points[0]), np.append(y, self.points[1])
        own = self.function(x, y)
        # A steep formula magnifies the round-off of the coordinates.
        allowed = 1e-13 * np.nanmax(np.abs(own)) * max(1, self.geometry.size / self.finest / 10)
        return bool((np.abs(own - other(x, y)) > allowed).any())

    def _assess(self, cells: Cells, areas: Array, total: float) -> Assessment:
        found = enclose(self.function.tree, cells)
        low, high = found.value.low, found.value.high
        with np.errstate(all="ignore"):
            matters = found.value.width * areas > NEGLIGIBLE * total
            if self.is_thickness:
                smooth, broken = _THICKNESS_GROWTH
                grows_fast = found.radius > np.where(found.is_broken, broken * high, smooth * found.centre)
                grows_fast |= low <= 0
                matters |= ~(high < 2 * low)
            else:
                grows_fast = found.radius * areas > MOST_GROWTH * total
            is_steep = found.changes[:2] >= found.changes[:2].max(axis=0) / _STEEPER
            is_significant = found.radius * areas > _SIGNIFICANT * total
        is_unresolved = grows_fast | found.is_hidden | (found.is_broken & self.is_analytic)
        return Assessment(
            matters & is_unresolved, matters & found.is_broken, matters & is_significant, low, high, is_steep
        )

    @cached_property
    def _boxes(self) -> "_Boxes":
        """Halves the boxes that do not resolve the formula. The integral, which decides that, grows on the way."""
        geometry = self.geometry
        steps = (np.arange(_FIRST_BOXES) + 0.5) / _FIRST_BOXES
        low, extent = geometry.bounds[0, :, None], np.diff(geometry.bounds.T)
        centres = low + extent * np.reshape(np.meshgrid(steps, steps), (2, -1))
        halves = np.repeat(extent / (2 * _FIRST_BOXES), centres.shape[1], axis=1)
        total = 0.0
        is_smooth = True
        points = [np.zeros((2, 0))]
        finest = float(extent.max())
        for level in range(_MOST_LEVELS):
            on_plate = geometry.contains(*centres) | (geometry.boundary_distance(*centres) < np.hypot(*halves))
            centres, halves = centres[:, on_plate], halves[:, on_plate]
            samples = centres[..., None] + halves[..., None] * _GRID
            areas = 4 * halves.prod(axis=0)
            inside = geometry.contains(*samples)
            parts = areas * (np.abs(self.values(*samples)) * inside).mean(axis=1)
            assessment = self._assess(Cells(centres, np.eye(2)[..., None] * halves), areas, total + parts.sum())
            is_smooth &= not (assessment.is_unresolved | assessment.is_broken).any()
            split = assessment.is_unresolved & (len(areas) <= _MOST_BOXES) & (level < _MOST_LEVELS - 1)
            total += parts[~split].sum()
            if level:
                points.append(samples[:, ~split][:, inside[~split]])
                finest = float(2 * halves.min(initial=finest / 2))
            if not split.any():
                break
            _, centres, halves = halved(centres[:, split], halves[:, split], assessment.is_steep[:, split])
        return _Boxes(float(total), is_smooth, np.hstack(points), finest)


class _Boxes(NamedTuple):
    total: float
    is_smooth: bool
    points: Array
    finest: float


def halved(centres: Array, halves: Array, along: Array) -> tuple[Array, Array, Array]:
    """Boxes (2, n) halved along the marked axes: each new one's parent, its centre and its half widths."""
    parents = np.arange(centres.shape[1])
    for axis in (0, 1):
        marked = along[axis, parents]
        which = np.append(np.arange(len(parents)), np.flatnonzero(marked))
        shifts = np.append(np.where(marked, -1.0, 0.0), np.ones(marked.sum()))  # the lower halves, then the upper
        parents, centres, halves = parents[which], centres[:, which], halves[:, which]
        halves[axis, shifts != 0] /= 2
        centres[axis] += shifts * halves[axis]
    return parents, centres, halves
