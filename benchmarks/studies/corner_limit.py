"""The limit on even meshes of a plate whose singular point slows convergence to a known order p < 2.

    v(h) = v + a h^p + b h^(2p) + c h² + ...

The point pollutes the whole plate at the order p, and the pollution acts on itself at 2p, 3p and so on; h² is a smooth
solution's own order. Richardson's extrapolation removes several known orders from as many meshes and one more. The
drift of that limit from one set of meshes to the next measures what is left.
"""

from collections.abc import Sequence

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.verdicts.limits import SAFETY_FACTOR, Limit, largest, polynomial_limit

_DISTINCT = 0.1  # orders that are closer act as one with a factor log h, and cannot be removed apart
_FASTEST = 4  # a drift that falls at a higher order is taken for luck, in which terms cancel


def corner_limit(sizes: Sequence[float], values: Array, p: float) -> Limit | None:
    """`values` has a row for each mesh, from coarse to fine. None unless there are five, and the drift falls."""
    h = np.array(sizes, float)
    found = []
    for removed, first_left in (([p, 2], 2 * p), ([p, 2 * p, 2], 3 * p)):
        if np.diff(sorted(removed)).min() > _DISTINCT:
            found.append(_limit(h, values, removed, first_left))
    return min(filter(None, found), key=lambda limit: limit.uncertainty, default=None)


def _limit(h: Array, v: Array, removed: list[float], first_left: float) -> Limit | None:
    """With the terms of the orders `removed` taken out of each of the last three sets of meshes."""
    in_a_set = len(removed) + 1
    if len(h) < in_a_set + 2:
        return None
    sets = [slice(end - in_a_set, end) for end in range(len(h) - 2, len(h) + 1)]
    limits = [polynomial_limit(h[meshes], v[meshes], removed) for meshes in sets]
    coarse_drift, fine_drift = map(largest, np.diff(limits, axis=0))
    if not fine_drift < coarse_drift:
        return None
    refinement = h[-2] / h[-1]
    drift = max(fine_drift, coarse_drift / refinement**_FASTEST)
    # The drifts to come shrink as the last one did, and no faster than at the order that is left, or than at 1.
    decay = min(coarse_drift / drift, refinement ** min(first_left, 1))
    slowest_decay = min(decay, refinement ** removed[0])
    uncertainty = drift / (decay - 1)
    wide_uncertainty = SAFETY_FACTOR * drift / (slowest_decay - 1)
    return Limit("monotone", removed[0], limits[-1], uncertainty, wide_uncertainty)
