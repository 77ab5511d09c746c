"""The order at which the error falls, against the one expected."""

from collections.abc import Sequence
from typing import Any

from platebench.benchmarks.solvers.check.findings import Finding, Gap, undecided
from platebench.benchmarks.solvers.check.levels import Measured, order_between
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, PASSED

ORDER_SLACK = 0.25  # plus a tenth of what the order exceeds 2


def observed_order(levels: Sequence[Measured]) -> float | None:
    """From the finest usable level and the one at least 1.7 times coarser, since close meshes magnify any scatter."""
    usable = [level for level in levels if level.is_finite and not level.is_limited]
    if len(usable) < 2:
        return None
    coarser = [level for level in usable if level.size >= 1.7 * usable[-1].size] or usable[:1]
    return order_between(coarser[-1], usable[-1])


def judge_order(levels: Sequence[Measured], gap: Gap[Any], expected: float) -> Finding:
    order = observed_order(levels)
    if order is None:
        if levels[-1].is_limited:
            return Finding(PASSED, "the errors are down to the digits of the file or the reference, and show no order")
        return Finding(INCONCLUSIVE, "an order needs two meshes")
    least = expected - ORDER_SLACK - 0.1 * max(expected - 2, 0)
    if order >= least:
        return Finding(PASSED, f"the order {order:.2f} meets the expected {expected:g}")
    # An offset within the tolerance flattens the errors, but not the changes from mesh to mesh.
    order_of_changes = gap.limit.order if gap.limit.kind != "assumed" else None
    if gap.verdict == PASSED and (gap.limit.kind == "converged" or (order_of_changes or 0) >= least):
        return Finding(PASSED, f"the order {order:.2f} is low only because {gap.name} nears its own limit")
    shortfall = f"the order is {order:.2f}, below the expected {expected:g}"
    earlier = observed_order(levels[:-1])
    has_stopped_rising = earlier is not None and order <= earlier + 0.05 * expected
    if gap.layer > levels[-1].max_error / 4:
        shortfall += ", on meshes that miss the boundary layer"
    elif has_stopped_rising or gap.verdict == FAILED:
        return Finding(FAILED, shortfall)
    else:
        shortfall += ", but two meshes cannot show whether it rises" if earlier is None else ", and still rising"
    return undecided(shortfall, levels[-1], [level.error for level in levels])
