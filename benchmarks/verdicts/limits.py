"""The limit of a sequence of values, or of arrays of them, as the mesh is refined; and its uncertainty.

Richardson's extrapolation at the order p removes the term in h^p from two meshes whose sizes have the ratio r:

    limit = v_fine + (v_fine - v_coarse) / (r^p - 1)

The change of that limit from one pair of meshes to the next is its *drift*, which the other terms cause. Were they all
of the slowest order s, the drifts to come would add up to drift / (r^s - 1). That is the uncertainty. A fourth mesh
shows how fast the drift really falls.

Throughout, `h` holds the mesh sizes from coarse to fine, and `v` a row of values for each. The numerical factors are
fitted, not derived: larger ones leave more solvers undecided, and smaller ones give wrong verdicts.
`python -m platebench.benchmarks.solvers.calibration` counts both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from platebench.base.arrays import Array
from platebench.benchmarks.verdicts.extrapolation import extrapolate
from platebench.benchmarks.verdicts.rule import decide

SAFETY_FACTOR = 2.5  # on the uncertainty, before a limit is called wrong
_LEAST_ORDER = 0.25  # below this order the changes do not count as shrinking
_DIVERGENCE_FACTOR = 30  # changes that do not shrink may yet add up to so many times the largest
_CANCELLATION = 0.02  # the part of the last change that stays uncertain, since terms may cancel in the drift
_NEARLY_INTEGER = 0.015  # an order further than this from an integer is taken for a mixture of orders


@dataclass(frozen=True, eq=False)
class Limit:
    """`kind` is as in `Extrapolation`, or "assumed" for two meshes, or "unknown" for one.

    Terms that cancel can fake a wrong limit, but can fake the right one only if they also hit it. So a limit that meets
    its target is known to within `uncertainty`, and one that misses it only to within `wide_uncertainty`.
    """

    kind: str
    order: float | None
    values: Array
    uncertainty: float
    wide_uncertainty: float

    def at_least(self, uncertainty: float = 0.0, wide_uncertainty: float = 0.0) -> "Limit":
        return replace(
            self,
            uncertainty=max(self.uncertainty, uncertainty),
            wide_uncertainty=max(self.wide_uncertainty, wide_uncertainty),
        )

    def widened(self, more: float) -> "Limit":
        return replace(self, uncertainty=self.uncertainty + more, wide_uncertainty=self.wide_uncertainty + more)


@dataclass(frozen=True, eq=False)
class LimitGap:
    """How far a limit of errors lies from the reference. All figures are relative, like the tolerance."""

    limit: Limit
    tolerance: float
    reference_error: float

    @cached_property
    def size(self) -> float:
        return largest(self.limit.values)

    @property
    def is_inside(self) -> bool:
        return self.size <= self.tolerance

    @cached_property
    def uncertainty(self) -> float:
        return float(self._uncertainty_of_limit() + self.reference_error)

    @property
    def verdict(self) -> str:
        return decide(self.size, self.uncertainty, self.tolerance)

    def _uncertainty_of_limit(self) -> float:
        return self.limit.uncertainty if self.is_inside else self.limit.wide_uncertainty


def largest(values: ArrayLike) -> float:
    return float(np.abs(values).max())


def remainder_factor(h: Array, order: float) -> float:
    """1 / (r^order - 1): what remains after the last mesh, as a multiple of the last change."""
    return float(1 / ((h[-2] / h[-1]) ** order - 1))


def richardson(h: Array, v: Array, order: float) -> Array:
    """The limit from each pair of successive meshes."""
    return v[1:] + np.diff(v, axis=0) / ((h[:-1] / h[1:]) ** order - 1)[:, None]


def polynomial_limit(h: Array, v: Array, orders: Sequence[float]) -> Array:
    """The limit if the error is a sum of terms of just these orders. It takes one mesh more than there are orders."""
    powers = (h[:, None] / h[0]) ** np.array([0, *orders])
    return np.linalg.solve(powers, v)[0]


def find_limit(
    sizes: Sequence[float], values: ArrayLike, noise: float = 0.0, slowest: float = 2.0, assumed: float | None = None
) -> Limit:
    """`values` has a row for each mesh, from coarse to fine; the fourth row from the end may have gaps of NaN.

    `noise` is their rounding, `slowest` the order that a known singularity allows, and `assumed` that of two meshes.
    """
    h = np.array(sizes, float)[-4:]
    v = np.array(values, float).reshape(len(sizes), -1)[-4:]
    if len(h) == 1:
        return Limit("unknown", None, v[0], math.inf, math.inf)

    last_change = largest(v[-1] - v[-2])
    if largest(np.diff(v[-3:], axis=0)) <= 2 * noise + 1e-13:
        return Limit("converged", None, v[-1], last_change, last_change).widened(_extrapolated_noise(h, noise, 2))

    remainder_order = min(slowest, 1)  # any solver may have a term of order 1
    if len(h) == 2:
        limit = _from_two_meshes(h, v, remainder_order, assumed)
    else:
        limit = _from_three_meshes(h[-3:], v[-3:], remainder_order, has_fourth=len(h) == 4)
    if len(h) == 4 and limit.kind != "diverging":
        limit = _from_four_meshes(h, v, remainder_order, limit)

    # Beside a strong singularity a slow term can hide under a large fast one of the other sign.
    hidden_term = 0.2 * remainder_factor(h, slowest) * last_change if slowest < 1.05 else 0.0
    if slowest < 1:
        extrapolated_by = largest(limit.values - v[-1])
        limit = limit.at_least(wide_uncertainty=extrapolated_by + _largest_slow_term(h[-3:], v[-3:], slowest))
    return limit.widened(hidden_term + _extrapolated_noise(h, noise, limit.order or 2))


def second_order_limit(
    sizes: Sequence[float], values: ArrayLike, noise: float = 0.0, slowest: float = 2.0, assumed: float | None = None
) -> Limit:
    """As `find_limit`, where the order is due to be 2: a limit taken at a lower one overshoots if that order rises."""
    limit = find_limit(sizes, values, noise, slowest, assumed)
    due_order = min(slowest, assumed or 2)
    if limit.order is None or limit.order >= 1.5 or due_order < 1.5:
        return limit
    v = np.array(values, float).reshape(len(sizes), -1)
    if not _order_may_rise(sizes[-4:], v[-4:]):
        return limit
    return limit.at_least(uncertainty=_mixture_weight(limit.order) * limit.wide_uncertainty)


def _order_may_rise(sizes: Sequence[float], v: Array) -> bool:
    """Three meshes cannot tell, and four show it."""
    if len(sizes) < 4:
        return len(sizes) == 3
    shared = v[:, np.isfinite(v[0])]
    if not shared.size:
        return True
    coarse_order = find_limit(sizes[:3], shared[:3]).order or 0
    fine_order = find_limit(sizes[1:], shared[1:]).order or 2
    return coarse_order < 0.8 * fine_order


def _extrapolated_noise(h: Array, noise: float, order: float) -> float:
    """The rounding of the finest value, and that of two values in the remainder."""
    return noise * (1 + 2 * remainder_factor(h, min(max(order, 1), 2)))


def _largest_slow_term(h: Array, v: Array, order: float) -> float:
    """What remains of a term of this order that is as large as any of the changes allows."""
    changes = np.abs(np.diff(v, axis=0)).max(axis=1)
    on_finest_mesh = changes * (h[1:] / h[-1]) ** -order
    return float(remainder_factor(h, order) * on_finest_mesh.max())


def _from_two_meshes(h: Array, v: Array, slowest: float, assumed: float | None) -> Limit:
    """They show no order, so all that the slowest term could add is uncertain."""
    uncertainty = 1.5 * remainder_factor(h, slowest) * largest(v[1] - v[0])
    return Limit("assumed", assumed, richardson(h, v, assumed or 2)[-1], uncertainty, 1.5 * uncertainty)


def _from_three_meshes(h: Array, v: Array, slowest: float, has_fourth: bool) -> Limit:
    """They show an order. The limit is taken at the nearest integer one, whose drift they can measure."""
    first_change = largest(v[1] - v[0])
    last_change = largest(v[2] - v[1])
    drifts_to_come = remainder_factor(_sizes_of_pairs(h), slowest)  # as a multiple of the last drift
    any_low_mixture = drifts_to_come * largest(np.diff(richardson(h, v, 2), axis=0))  # of the orders 1 and 2

    order = _apparent_order(h, v)
    if order is None:
        # Values that grow like log h change in proportion to the logarithms of the meshes' ratios.
        if last_change > 0.7 * first_change * math.log(h[1] / h[2]) / math.log(h[0] / h[1]):
            uncertainty = _DIVERGENCE_FACTOR * max(first_change, last_change)
            return Limit("diverging", None, v[2], uncertainty, uncertainty)
        uncertainty = max(any_low_mixture, 1.5 * last_change * remainder_factor(h, 1))
        return Limit("oscillating", None, v[2], uncertainty, SAFETY_FACTOR * uncertainty)

    at_apparent_order = richardson(h, v, order)[-1]
    integer_order = min(max(round(order), 1), 4)
    coarse_limit, fine_limit = richardson(h, v, integer_order)
    drift = fine_limit - coarse_limit
    drift_size = largest(drift)

    if integer_order > 2:
        # Low orders that cancel look like a high one. Where no fourth mesh can confirm it, a small drift must do.
        uncertainty = any_low_mixture + _CANCELLATION * last_change
        if not has_fourth:
            uncertainty = min(uncertainty, 10 * drifts_to_come * drift_size + 0.2 * last_change)
        return Limit("monotone", order, at_apparent_order, uncertainty, 1.25 * any_low_mixture + last_change)

    values = at_apparent_order if order < 1 else fine_limit + drift * drifts_to_come / 8
    from_drift = max(drifts_to_come * drift_size, 1.5 * largest(at_apparent_order - fine_limit))
    cancelled = min(3 * _CANCELLATION * last_change, 20 * drift_size + _CANCELLATION / 2 * last_change)
    uncertainty = from_drift + remainder_factor(h, integer_order) * cancelled

    if integer_order == 1:  # it may be on its way up to 2
        if_misread = largest(values - richardson(h, v, 2)[-1])
    else:  # it may be a mixture of 1 and 3
        if_mixture = _mixture_weight(order) * largest(values - polynomial_limit(h, v, [1, 3]))
        if_misread = max(if_mixture, min(12 * drift_size, last_change / 2))
    return Limit("monotone", order, values, uncertainty, max(SAFETY_FACTOR * uncertainty, if_misread))


def _from_four_meshes(h: Array, v: Array, slowest: float, of_three: Limit) -> Limit:
    """The sharpest of the limits that the coarsest mesh supports. `of_three` is that of the other meshes."""
    candidates = [of_three, *_from_a_pattern(h, v, slowest, of_three), *_from_fast_decay(h, v, slowest, of_three)]
    limit = min(candidates, key=lambda candidate: candidate.uncertainty)

    # The orders 1 and 3 can mimic 2 and 4 on any four meshes.
    is_shared = np.isfinite(v[0])
    if_mixture = largest(polynomial_limit(h, v[:, is_shared], [1, 2, 3]) - limit.values[is_shared])
    has_low_order = limit.order is not None and limit.order < 2.5
    return limit.at_least(uncertainty=0.5 * if_mixture if has_low_order else 0.0, wide_uncertainty=if_mixture)


def _from_a_pattern(h: Array, v: Array, slowest: float, of_three: Limit) -> list[Limit]:
    """Where the values that all four meshes share alternate, keep one order, or have a drift that falls."""
    shared = v[:, np.isfinite(v[0])]
    changes = np.diff(shared, axis=0)
    last_change = largest(v[3] - v[2])
    if not changes.size or largest(changes[2]) < 0.3 * last_change:  # the shared values do not stand for the rest
        return []
    found = []

    alternates = changes[0] @ changes[1] < 0 and changes[1] @ changes[2] < 0
    if alternates and largest(changes[1]) < 0.7 * largest(changes[0]):
        found.append(_sharpened(of_three, "oscillating", v[3], last_change))

    kind = "non-asymptotic"
    coarse_order = _apparent_order(h[:3], shared[:3])
    fine_order = of_three.order
    if coarse_order and fine_order:
        if abs(coarse_order - fine_order) <= 0.25 * fine_order:
            kind = of_three.kind
        drift = largest(richardson(h, shared, fine_order)[-1] - richardson(h, shared, coarse_order)[-2])
        from_drift = 2 * drift * last_change / largest(changes[2])  # scaled from the shared values to all
        cancelled = _CANCELLATION * remainder_factor(h, min(fine_order, 2)) * last_change
        uncertainty = (from_drift + cancelled) * remainder_factor(h, slowest) / remainder_factor(h, 1)
        found.append(_sharpened(of_three, kind, richardson(h, v, fine_order)[-1], uncertainty))

    for order in (1, 2):
        if extrapolated := _from_falling_drift(h, v, order):
            found.append(_sharpened(of_three, kind, *extrapolated))
    return found


def _from_falling_drift(h: Array, v: Array, order: int) -> tuple[Array, float] | None:
    """The limit and its uncertainty, if the drift at this order falls about as fast as the term that was removed."""
    shared = v[:, np.isfinite(v[0])]
    coarse_drift, fine_drift = np.diff(richardson(h, shared, order), axis=0)
    pairs = _sizes_of_pairs(h)
    refinement = pairs[1] / pairs[2]
    if not largest(coarse_drift) > largest(fine_drift) * refinement ** max(order - 0.7, 1) > 0:
        return None

    def misfit(next_order: int) -> float:
        """Of the last drift, if a single term of that order caused the drifts."""
        return largest(fine_drift - coarse_drift / refinement**next_order) / largest(fine_drift)

    # The next term is mostly two orders higher; under a point force it has the same order, and a logarithm.
    least_misfit = min(misfit(order + 2), 2 * misfit(order), 4)
    decay = min(largest(coarse_drift) / largest(fine_drift), refinement ** (order + 2))
    coarse_limit, fine_limit = richardson(h[1:], v[1:], order)
    drift = fine_limit - coarse_limit
    from_drift = (0.55 / (decay - 1) + 0.17 * least_misfit) * largest(drift)
    cancelled = _CANCELLATION / 3 * remainder_factor(h, order) * largest(v[3] - v[2])
    keeps_its_sign = coarse_drift @ fine_drift > 0
    values = fine_limit + drift / (decay - 1) if keeps_its_sign else fine_limit
    return values, from_drift + cancelled


def _from_fast_decay(h: Array, v: Array, slowest: float, of_three: Limit) -> list[Limit]:
    """Changes that shrink fast, in whatever shape. A slow term shows in a last one that the others do not predict."""
    first, second, last = np.nanmax(np.abs(np.diff(v, axis=0)), axis=1)
    coarse_order = _order_of_changes(h[:3], first, second)
    fine_order = _order_of_changes(h[1:], second, last)
    if coarse_order <= 1 or fine_order <= 2:
        return []
    error_on_third_mesh = second * remainder_factor(h[:3], coarse_order)
    predicted = error_on_third_mesh / remainder_factor(h, coarse_order) * (h[3] / h[2]) ** coarse_order
    if of_three.order:
        unexplained = abs(predicted - last)
        values = richardson(h, v, max(of_three.order, 2))[-1]
    else:  # the last change has another sign or shape
        unexplained = predicted + last
        values = v[3]
    uncertainty = remainder_factor(h, slowest) * (1.2 * unexplained + 0.25 * last)
    return [_sharpened(of_three, of_three.kind, values, uncertainty)]


def _sharpened(of_three: Limit, kind: str, values: Array, uncertainty: float) -> Limit:
    wide_uncertainty = min(of_three.wide_uncertainty, 2 * SAFETY_FACTOR * uncertainty)
    return Limit(kind, of_three.order, values, uncertainty, wide_uncertainty)


def _sizes_of_pairs(h: Array) -> Array:
    """The size that stands for each pair of successive meshes, and so for its limit."""
    return np.sqrt(h[1:] * h[:-1])


def _mixture_weight(order: float) -> float:
    """From 0 for an integer order to 1. A mixture of terms can mimic an integer order, but seldom closely."""
    return min(abs(order - round(order)) / _NEARLY_INTEGER, 1.0)


def _order_of_changes(h: Array, first: float, second: float) -> float:
    """At which two changes of one sign fall."""
    return extrapolate(list(h), [first + second, second, 0]).order or 0.0


def _apparent_order(h: Array, v: Array) -> float | None:
    """That of three arrays, projected on their last change."""
    change = v[2] - v[1]
    if not change.any():
        return None
    projected = (v - v[2]) @ change / largest(change)
    order = extrapolate(list(h), list(projected)).order
    return order if order is not None and order >= _LEAST_ORDER else None
