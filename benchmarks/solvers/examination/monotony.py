"""Tests of monotony: a support, or forces that stretch, raise a plate's lowest mode.

They follow from Rayleigh's quotient, so they hold on a coarse mesh and need no reference. They find a support that a
solver applies in statics alone, and load factors that it takes without their sign.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from platebench.benchmarks.solvers.default_meshes import default_meshes
from platebench.benchmarks.solvers.examination.candidate import Candidate, each_taken
from platebench.benchmarks.solvers.examination.common import Examiner, Outcome, Test, first_failure
from platebench.benchmarks.solvers.examination.deviation import Deviation
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.verdicts.rule import FAILED, PASSED
from platebench.cases.analysis import BUCKLING, VIBRATION, Analysis
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.cases.geometry import Rectangle
from platebench.cases.material import Isotropic
from platebench.cases.supports import Foundation, Spring, Wall
from platebench.cases.thickness import ConstantThickness

_LEAST_RATIO = 1.1  # of the two lowest values; the plates' is 1.25 or more, which a coarse mesh hardly changes
_MIDDLE = (0.55, 0.5)
_SUPPORTS: dict[str, dict[str, Any]] = {
    "on a spring": {"supports": [Spring(_MIDDLE, 1.7e7)]},
    "on a column": {"supports": [_MIDDLE]},
    "on a wall": {"supports": [Wall((0.55, 0.0), (0.55, 1.0))]},
    "on soil": {"foundation": Foundation(6.3e7)},
    "with edge springs": {"edges": {"all": Edge(np.inf, spring=2.9e6)}},
}


@dataclass(frozen=True)
class Monotony(Test):
    """Each of the `changes` to the plate must raise its lowest value."""

    name: str
    purpose: str
    analysis: Analysis
    changes: Mapping[str, Mapping[str, Any]]
    cause: str
    is_optional: bool = False
    kind = "monotony"

    @property
    def case(self) -> Case:  # type: ignore[override]
        steel = Isotropic(2.07e11, 0.29, density=7850.0)
        plate = Rectangle(1.1, 1.0), steel, ConstantThickness(0.02), {"all": "simply-supported"}
        return Case(*plate, name=self.name, description=self.purpose, analysis=self.analysis)

    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        return first_failure(each_taken(partial(self._compared, candidate, examiner), self.changes))

    def _compared(self, candidate: Candidate, examiner: Examiner, change: str) -> Outcome:
        changed = candidate.twin(replace(self.case, **self.changes[change]))
        mesh = default_meshes(changed, candidate.cells, 2)[-1]
        higher = candidate.solve(changed, mesh, "small mesh")
        lower = candidate.solve(candidate.twin(self.case), replace(mesh, lines={}), "small mesh")
        assert isinstance(higher, ModalResult) and isinstance(lower, ModalResult)
        is_right = bool(higher.values[0] > _LEAST_RATIO * lower.values[0] > 0)
        found = Deviation(changed, mesh, higher, examiner, {"the value": np.array([0.0 if is_right else 1.0])})
        reason = f"its lowest value is {lower.values[0]:.4g}, and {higher.values[0]:.4g} {change}"
        return found.concluded(
            PASSED if is_right else FAILED, [reason], "its own answer", [] if is_right else [self.cause]
        )


def monotony_tests() -> list[Test]:
    ignored = "that support is left out of this analysis"
    vibration, buckling = Analysis(type=VIBRATION, modes=1), Analysis(type=BUCKLING, modes=1, Nx=-2.3e6, Ny=-1.9e6)
    compressed, stretched = (Analysis(type=BUCKLING, modes=4, Nx=sign * 2.3e6, Ny=sign * -1.9e6) for sign in (-1, 1))
    return [
        Monotony("supports-in-vibration", "Each kind of support raises the frequency", vibration, _SUPPORTS, ignored),
        Monotony("supports-in-buckling", "Each kind of support raises the load factor", buckling, _SUPPORTS, ignored),
        Monotony(
            "buckling-reversed",
            "Forces that mostly stretch buckle a plate later than their reverse does",
            compressed,
            {"under the reversed forces, which mostly stretch": {"analysis": stretched}},
            "the sign of the forces or of an eigenvalue is lost: only positive factors count, and tension stiffens",
            is_optional=True,  # an eigensolver may look at the first few values only, and find none that is positive
        ),
    ]
