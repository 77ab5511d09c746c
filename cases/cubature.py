"""The moments ∫ p P_i(s) P_j(t) dA of a formula load on cells that do not resolve it, or that its breaks cross.

A cell is the image of the square -1 ≤ s, t ≤ 1, and P_i is Legendre's polynomial. The square is halved into panels
until the formula's enclosure shows that nothing lies between a panel's Gauss points, no kink crosses it, and two rules
agree on it, or until the panels are too many. With d the difference of the two rules on each panel, the error is

    3 (Σ_cells |Σ d| + sqrt(Σ d²)) + Σ area · (the enclosure's width),

where the last sum runs over the panels whose points may still miss something.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from platebench.base.arrays import Array
from platebench.base.quadrature import gauss_legendre
from platebench.cases.enclosure import Cells
from platebench.cases.survey import NEGLIGIBLE, Survey, halved

# From cells (m,) and their points s and t (m, q) to x, y and the area per unit of s and t.
Placing = Callable[[Array, Array, Array], tuple[Array, Array, Array]]

_RULES = (9, 12)  # points along a panel's side; more would settle smooth panels sooner, and cost time at breaks
_MARGIN = 3.0  # at a kink the error falls as 1 / points², so the difference is 0.8 of what the finer rule leaves
_MOST_ROUGH = 16_000  # panels made for breaks: a curved kink is then integrated to about 1e-9, in half a second
_MOST_TO_RESOLVE = 60_000  # those made to find features: enough for a ring as narrow as 1e-4 of the plate
_MOST_LEVELS = 40  # panels then come near the spacing of double precision
_SEEN = 0.1  # of the enclosure's width: samples that span less may have missed a break
_UNSAMPLED = 0.04  # the part of a panel that lies outside its outermost points
_AT_ONCE = 2_000  # panels; more would only take memory


class Moments(NamedTuple):
    values: Array  # (cell, i, j)
    error: float  # of the force, over the integral of the formula's magnitude

    def densities(self, which: int | slice, s: Array, t: Array) -> Array:
        """The polynomial force per unit of s and t that has these moments, on the grid of two Gauss rules' points."""
        orders = [np.arange(min(len(at), self.values.shape[-1])) for at in (s, t)]
        first, second = (legendre.legvander(at, k[-1]) * (k + 0.5) for at, k in zip((s, t), orders, strict=True))
        return first @ self.values[which, : len(orders[0]), : len(orders[1])] @ second.T


class _Panels(NamedTuple):
    cells: Array
    centres: Array  # (2, panel), in s and t
    halves: Array

    def picked(self, which: Array | slice) -> "_Panels":
        return _Panels(*(each[..., which] for each in self))

    def parts(self) -> list["_Panels"]:
        return [self.picked(slice(first, first + _AT_ONCE)) for first in range(0, len(self.cells), _AT_ONCE)]

    def grid(self, place: Placing, nodes: Array) -> tuple[Array, Array]:
        """s and t (2, panel, node), and x, y and the area per unit of the panel's own square (3, panel, node, node)."""
        s, t = local = self.centres[..., None] + self.halves[..., None] * nodes
        placed = np.array(place(self.cells, np.repeat(s, len(nodes), axis=1), np.tile(t, len(nodes))))
        placed[2] *= self.halves.prod(axis=0)[:, None]
        return local, placed.reshape(3, -1, len(nodes), len(nodes))


def load_moments(survey: Survey, place: Placing, cells: Array, degree: int) -> Moments:
    """Up to that degree in s and in t, in the order of `cells`."""

    def placed(which: Array, s: Array, t: Array) -> tuple[Array, Array, Array]:
        return place(cells[which], s, t)

    panels, error = _adaptive_panels(survey, placed, len(cells))
    moments = np.zeros((len(cells), degree + 1, degree + 1))
    nodes, weights = gauss_legendre(max(_RULES[0] + degree // 2, _RULES[1]))
    for part in panels.parts():
        local, (x, y, area) = part.grid(placed, nodes)
        first, second = legendre.legvander(local, degree) * weights[:, None]
        np.add.at(moments, part.cells, first.mT @ (survey.values(x, y) * area) @ second)
    return Moments(moments, error / survey.total if survey.total else float(error > 0))


class _Estimates(NamedTuple):
    """By panel."""

    differences: Array  # (moment, panel) of the two rules
    unseen: Array  # the force that its points may miss
    is_unresolved: Array
    is_rough: Array
    is_steep: Array


def _adaptive_panels(survey: Survey, place: Placing, count: int) -> tuple[_Panels, float]:
    """The panels, and the error of the force."""
    panels = _Panels(np.arange(count), np.zeros((2, count)), np.ones((2, count)))
    done, differences = [], []
    unseen = 0.0
    for_features, for_breaks = _MOST_TO_RESOLVE, _MOST_ROUGH  # how many more panels may be made
    for level in range(_MOST_LEVELS + 1):
        found = _Estimates(*_joined([_estimated(survey, place, part) for part in panels.parts()]))
        growth = 2 ** found.is_steep.sum(axis=0)
        for_features -= growth[found.is_unresolved].sum()
        for_breaks -= growth[found.is_rough].sum()
        split = (found.is_unresolved & (for_features >= 0)) | (found.is_rough & (for_breaks >= 0))
        split &= level < _MOST_LEVELS
        done.append(panels.picked(~split))
        differences.append(found.differences[:, ~split])
        unseen += found.unseen[~split].sum()
        if not split.any():
            break
        parents, centres, halves = halved(panels.centres[:, split], panels.halves[:, split], found.is_steep[:, split])
        panels = _Panels(panels.cells[split][parents], centres, halves)
    panels = _Panels(*_joined(done))
    measured = max(np.abs(np.bincount(panels.cells, d)).sum() + np.linalg.norm(d) for d in np.hstack(differences))
    return panels, float(_MARGIN * measured + unseen)


def _estimated(survey: Survey, place: Placing, panels: _Panels) -> _Estimates:
    moments = []  # the four of degree 0 and 1 in s and t, by each rule
    for nodes, weights in map(gauss_legendre, _RULES):
        x, y, area = panels.grid(place, nodes)[1]
        pressure = survey.values(x, y)
        linear = weights * [nodes**0, nodes]
        moments.append(linear @ (pressure * area) @ linear.T)
    differences = (moments[1] - moments[0]).reshape(-1, 4).T
    areas = np.abs(weights @ area @ weights)
    assessment = survey.assess(_enclosing(panels, place), areas)

    is_crossed, range_to_outline = np.zeros(len(areas), bool), np.zeros(len(areas))
    broken = assessment.is_broken & ~assessment.is_unresolved
    if broken.any():
        is_crossed[broken], range_to_outline[broken] = _up_to_outline(survey, place, panels.picked(broken))
    rules_disagree = np.abs(differences).max(axis=0) > NEGLIGIBLE * survey.total
    is_rough = is_crossed | (rules_disagree & ~assessment.is_unresolved)

    # The share of each panel on which the load may take any value of its enclosure, unseen by the rules.
    width = assessment.high - assessment.low
    misses_break = is_crossed & np.isfinite(width) & (np.ptp(pressure, axis=(1, 2)) < _SEEN * width)
    share = np.where(assessment.is_unresolved, 1.0, 0.0)
    share[misses_break] = np.where(range_to_outline < _SEEN * width, 1.0, _UNSAMPLED)[misses_break]
    unseen = share * areas * np.where(np.isfinite(width), width, 2 * np.abs(pressure).max(axis=(1, 2)))
    return _Estimates(differences, unseen, assessment.is_unresolved, is_rough, assessment.is_steep)


def _up_to_outline(survey: Survey, place: Placing, panels: _Panels) -> tuple[Array, Array]:
    """On points that include each panel's outline: whether a kink parts them, and the range of the load."""
    x, y, _ = panels.grid(place, np.linspace(-1, 1, 7))[1]
    return survey.is_parted(x.reshape(len(x), -1), y.reshape(len(y), -1)), np.ptp(survey.values(x, y), axis=(1, 2))


def _joined(parts: Sequence[tuple[Array, ...]]) -> list[Array]:
    return [np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)]


def _enclosing(panels: _Panels, place: Placing) -> Cells:
    """Each panel's mean parallelogram, widened by what its curvature adds."""
    nodes = np.array([-1.0, 0.0, 1.0])
    points = panels.grid(place, nodes)[1][:2]
    centres = points[..., 1, 1]
    along_s, along_t = points.mean(axis=3) @ nodes / 2, points.mean(axis=2) @ nodes / 2
    flat = centres[..., None, None] + along_s[..., None, None] * nodes[:, None] + along_t[..., None, None] * nodes
    rest = np.abs(points - flat).max(axis=(2, 3))
    rest[rest < 4 * np.spacing(np.abs(points).max(axis=(2, 3)))] = 0
    return Cells(centres, np.array([along_s, along_t, *(1.2 * np.eye(2)[..., None] * rest if rest.any() else ())]))
