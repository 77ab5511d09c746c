"""Shear locking: a stiffness in excess, by about (mesh size / thickness)², that refinement removes."""

import math
from collections.abc import Sequence

from platebench.benchmarks.solvers.check.findings import Finding, undecided
from platebench.benchmarks.solvers.check.levels import Measured

_COARSENESS = 20  # sound elements are too stiff by less than this times (mesh size / span)²
_LEAST_LOCKING = 0.01  # with less on the finest mesh, the element has come free and its limit is worth judging
_MOST_LOCKING = 10  # times (mesh size / thickness)²; bilinear quads have about 0.3


def locking(levels: Sequence[Measured], name: str = "w") -> Finding | None:
    """Such a solver may well have the right limit, so it does not fail; but these meshes are of no use."""
    levels = levels[-3:]
    finest = levels[-1]
    case = finest.case
    if len(levels) < 2 or not all(0 < level.fraction < 1 for level in levels):
        return None
    excess = [1 / level.fraction - 1 for level in levels]  # of the stiffness
    steps = zip(levels, levels[1:], excess, excess[1:], strict=False)
    orders = [math.log(more / less) / math.log(coarse.size / fine.size) for coarse, fine, more, less in steps]
    coarse_anyway = _COARSENESS * (levels[0].spacing / case.geometry.shortest_span) ** 2
    slenderness = finest.spacing / case.nominal_thickness if case.thickness else math.inf
    is_beyond_coarseness = excess[0] >= max(min(coarse_anyway, 3), 0.2)
    has_the_size = _LEAST_LOCKING <= excess[-1] <= _MOST_LOCKING * slenderness**2
    has_the_order = min(orders) >= 1.6
    if not (is_beyond_coarseness and has_the_size and has_the_order):
        return None
    size = finest.size / 2 ** max(math.ceil(math.log2(excess[-1] / 0.005) / 2), 1)
    reason = f"{name} is only {finest.fraction:.3g} times the reference on the finest mesh, and still grows"
    cause = (
        f"shear locking: the plate is too stiff by a part that falls with the mesh size to the power {orders[-1]:.1f}; "
        "use assumed shear strains, as MITC4 does, or integrate the shear energy at fewer points"
    )
    return undecided(reason, finest, excess, size, cause)
