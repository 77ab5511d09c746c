"""One fit of an outline, in the case's own units."""

from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from platebench.analytic.numerics.accuracy import deflection_gap, distance
from platebench.analytic.outline.fit.ladder import sharper_systems
from platebench.analytic.outline.fit.reactions import reactions, unsplit_edges
from platebench.analytic.outline.fit.sides import Points
from platebench.analytic.outline.fit.system import Fit
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.base.threads import one_thread
from platebench.cases.geometry.outline import NEARNESS
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution

MARGIN = 3  # on the difference of two fits, for its peaks between the points compared and for a slow gain
MISFIT_SHARES = (0.5, 10)  # in the errors of w and moments; the true error of w has been seen at a tenth of the misfit
PRUNED_CAUTION = 2  # more for both, where the blunter fit has the same samples and so may share an error
LEAST_MISFIT = 1e-12  # round-off in summing the functions
AGREEMENT = 1e-4  # of two fits' reactions, over the forces that act


class OutlineSolution(Solution):
    error_estimate: float

    def __init__(self, fit: Fit, blunter: Fit | None = None) -> None:
        """Two fits that lack the same function agree, and only the misfit shows it. So that counts in the error too."""
        super().__init__(fit.field.plate.case, "outline")
        self.fit, self.dofs = fit, fit.unknowns
        if blunter:
            self.companion = OutlineSolution(blunter)
            self.caution = PRUNED_CAUTION if blunter.sharpness == fit.sharpness else 1
            gap, largest = deflection_gap(self.companion, self)
            self.misfit = fit.misfit / (largest or 1.0) + LEAST_MISFIT
            self.error_estimate = self.caution * (MARGIN * gap + MISFIT_SHARES[0] * self.misfit)

    @cached_property
    def moment_error_estimate(self) -> float | None:  # type: ignore[override]
        if self.companion is None:
            return None
        return self.caution * (MARGIN * distance(self.companion, self)[1] + MISFIT_SHARES[1] * self.misfit)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        plate = self.fit.field.plate
        z = plate.place(x, y)
        for corner in plate.corners:  # round-off must not decide on which side of a branch cut a corner lies
            z[np.abs(z - corner.at) <= plate.nearness - NEARNESS + 1e-14] = corner.at
        return self.fit.field.derivatives(Points(z, np.zeros(z.size)), order) / plate.size**order

    def reactions(self) -> Reactions:
        """They rest on values at the very corners, which may need a sharper fit than w does."""
        fits = [self.fit]
        if isinstance(self.companion, OutlineSolution) and self.companion.fit.sharpness < self.fit.sharpness:
            fits.insert(0, self.companion.fit)
        sharper = (system.solve() for system in sharper_systems(self.fit.layout, self.fit.sharpness))
        bending = self.largest_deflection * self.fit.field.plate.force_unit  # heat may leave no reaction at all
        together = unsplit_edges(self.case)
        with one_thread():
            for blunter, found in pairwise(map(reactions, chain(fits, sharper))):
                forces, others = _forces(found, together), _forces(blunter, together)
                if np.abs(forces - others).sum() <= AGREEMENT * (np.abs(forces).sum() + bending):
                    return found
        raise InputError("the reference cannot separate the reactions at a corner; use argyris", file=self.case.label)


def _forces(found: Reactions, together: set[str]) -> Array:
    apart = [force for name, force in found.edges.items() if name not in together]
    return np.array([sum(found.edges[name] for name in together), *apart, *found.points.values(), *found.springs])
