"""Judging a sequence of results without a reference: apparent order, Richardson's limit and Roache's GCI."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.optimize import brentq

from platebench.base.errors import InputError, number, positive

SAFETY = 1.25  # the grid convergence index's factor for three or more meshes
_ORDER_SLACK = 0.25  # relative change of the order beyond which a sequence is not asymptotic


@dataclass(frozen=True)
class Extrapolation:
    """`kind` is one of:

    - "monotone": the changes shrink at a steady order;
    - "non-asymptotic": they shrink, but the order drifts or misses the expected one, so the limit is a guess;
    - "oscillating": the last changes alternate in sign;
    - "diverging": they do not shrink;
    - "converged": the last change is round-off.
    """

    kind: str
    order: float | None  # apparent, from the three finest meshes
    limit: float | None
    uncertainty: float | None  # of the finest value, absolute
    gci: float | None  # the same, relative to the finest value


def extrapolate(sizes: Sequence[float], values: Sequence[float], expected_order: float | None = None) -> Extrapolation:
    """Extrapolate values from three or more meshes, given in any order and with any refinement ratios."""
    if len(sizes) != len(values) or len(sizes) < 3:
        raise InputError("needs three or more meshes, with one value each", "sizes")
    pairs = sorted(
        ((positive(h, "sizes"), number(v, "values")) for h, v in zip(sizes, values, strict=True)), reverse=True
    )
    h, v = zip(*pairs, strict=True)
    if any(coarse < fine * (1 + 1e-9) for coarse, fine in zip(h, h[1:], strict=False)):
        raise InputError("two meshes have the same size", "sizes")

    def result(kind: str, order: float | None, limit: float | None, error: float | None) -> Extrapolation:
        gci = error / abs(v[-1]) if error is not None and v[-1] else None
        return Extrapolation(kind, order, limit, error, gci)

    before, last = v[-2] - v[-3], v[-1] - v[-2]  # the last two changes
    if abs(last) <= 1e-13 * max(map(abs, v[-3:])):
        return result("converged", None, v[-1], abs(last))
    if before * last < 0:
        amplitude = max(v[-3:]) - min(v[-3:])
        return result("oscillating", None, None, amplitude if abs(last) < abs(before) else None)
    order = _apparent_order(h[-3:], v[-3:])
    if order is None:
        return result("diverging", None, None, None)
    other_orders = [] if expected_order is None else [positive(expected_order, "expected_order")]
    if len(h) > 3:
        other_orders.append(_apparent_order(h[-4:-1], v[-4:-1]) or math.inf)
    ratio = h[-2] / h[-1]
    remainder = last / (ratio**order - 1)
    if all(abs(other - order) <= _ORDER_SLACK * order for other in other_orders):
        return result("monotone", order, v[-1] + remainder, SAFETY * abs(remainder))
    least_order = min(order, *other_orders)
    return result("non-asymptotic", order, v[-1] + remainder, 3 * abs(last) / (ratio**least_order - 1))


def _apparent_order(h: Sequence[float], v: Sequence[float]) -> float | None:
    """The p for which v = limit + c h^p passes through all three values, if it is positive."""
    if (v[1] - v[0]) * (v[2] - v[1]) <= 0:
        return None
    coarse, fine = math.log(h[0] / h[1]), math.log(h[1] / h[2])
    measured = math.log((v[1] - v[0]) / (v[2] - v[1]))

    def mismatch(p: float) -> float:
        return p * coarse + math.log(math.expm1(-p * coarse) / math.expm1(-p * fine)) - measured

    if mismatch(1e-3) >= 0:
        return None
    return float(brentq(mismatch, 1e-3, 50)) if mismatch(50) > 0 else 50.0
