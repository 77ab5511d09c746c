"""One static solve of a thick plate on one mesh."""

import numpy as np

from platebench.fem.mindlin.factor import Factor
from platebench.fem.mindlin.fields import Fields
from platebench.fem.mindlin.loads import load_vector, thermal_curvature
from platebench.fem.mindlin.solution import MindlinSolution, least_deflection
from platebench.fem.mindlin.space import Space
from platebench.fem.mindlin.stiffness import stiffness_of

_CORRECTIONS = 6  # two or three reach round-off, unless the factor has hardly a digit


def deflected(space: Space, enough: float, _: MindlinSolution | None = None) -> MindlinSolution:
    """Iterative refinement, until a correction is small `enough`.

    The strains are summed step by step, so they do not inherit the rounding of w.
    """
    stiffness, loads = stiffness_of(space), load_vector(space)
    factor, unknowns = Factor.of(space, stiffness.rows), np.zeros(space.size)
    strains = [np.zeros((space.count, part.matrices.shape[1])) for part in stiffness.rows]
    if space.case.thermal_strain:
        heat = stiffness.whitened(thermal_curvature(space)[None])[0]
        strains[0][:, : heat.shape[1]] = heat
    first_change = 0.0
    for step in range(_CORRECTIONS):
        correction = factor(loads - stiffness.forces(strains) if step or space.case.thermal_strain else loads)
        unknowns += correction
        for total, more in zip(strains, stiffness.strains(correction), strict=True):
            total += more
        change = float(np.abs(space.gather(correction) @ space.shapes.deflection.T).max())
        first_change = first_change or max(change, least_deflection(space.case)) or 1.0
        if step and not change > enough * first_change:
            break
    return MindlinSolution(Fields(space, unknowns[None], stiffness.moments(strains)), loads, change / first_change)
