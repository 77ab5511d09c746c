"""One static system of any element, solved at three degrees."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.algebra.factorising import Factor
from platebench.fem.drivers.static import iterates
from platebench.fem.drivers.system import System, check_round_off


@dataclass(frozen=True)
class ThreeDegrees:
    system: System  # of the highest degree, with its factor
    factor: Factor
    fine: Any
    coarse: Any
    third: Any

    @classmethod
    def of(
        cls, system: System, degrees: tuple[int, int], accuracy: float, cruder: System | None = None
    ) -> "ThreeDegrees":
        """The two lower `degrees` are those of the `cruder` system, if there is one."""
        factor = system.factor()
        steps = list(iterates(system, accuracy, factor))
        check_round_off(system.space.case, steps[-1].error)
        fine = system.solution(steps[-1].steps, steps[-1].error)
        first_error = steps[1].change_in_energy if len(steps) > 1 else 0.0
        coarse, third = degrees
        source = cruder or system
        for_third = max(10 * accuracy, math.sqrt(accuracy) / 100)  # only the energy of its change is used
        return cls(
            system,
            factor,
            fine,
            _solved(source.lowered(coarse), 10 * accuracy, first_error),
            _solved(source.lowered(third), for_third, first_error),
        )

    def response(self, change: Array, shares: Array) -> Array:
        """The answer to the strains of a change, as initial strains, each cell's times its share."""
        if not shares.any():
            return np.zeros(len(change))
        constraints = self.system.constraints
        return constraints.expand(self.factor(constraints.reduce(self.system.weighted_forces(change, shares))))


def _solved(system: System, accuracy: float, first_error: float) -> Any:
    """A lower degree is better conditioned than the highest, whose first solve had that error in energy.

    Its round-off is not asked for: it shows in the change.
    """
    *_, last = iterates(system, math.inf if first_error <= accuracy else accuracy)
    return system.solution(last.steps, 0.0)
