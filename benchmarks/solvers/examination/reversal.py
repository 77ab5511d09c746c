"""A load factor belongs to the forces as they are given, and not to their reverse.

Forces that compress one way and stretch another have eigenvalues of both signs. A solver that takes their sizes is
right wherever the positive ones come first, as on most plates. Here reversed forces give it the same list.
"""

from dataclasses import replace

import numpy as np

from platebench.benchmarks.solvers.examination.candidate import Candidate
from platebench.benchmarks.solvers.examination.common import Examiner, Outcome, Test
from platebench.benchmarks.solvers.examination.deviation import Deviation
from platebench.benchmarks.solvers.examination.small_meshes import grid
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.verdicts.rule import FAILED, PASSED
from platebench.cases.analysis import BUCKLING, Analysis
from platebench.cases.case import Case
from platebench.cases.geometry import Rectangle
from platebench.cases.material import Isotropic
from platebench.cases.thickness import ConstantThickness

_LEAST_RATIO = 1.1  # of the two lowest factors; the plate's is 1.26, which a coarse mesh hardly changes


class Reversal(Test):
    name = "buckling-reversed"
    purpose = "Forces that mostly stretch buckle a plate later than their reverse does"
    kind = "invariance"
    is_optional = True  # an eigensolver may look no further than the first few values, and find none that is positive

    @property
    def case(self) -> Case:  # type: ignore[override]
        plate = Rectangle(1.1, 1.0), Isotropic(2.07e11, 0.29), ConstantThickness(0.02), {"all": "simply-supported"}
        analysis = Analysis(type=BUCKLING, modes=4, Nx=2.3e6, Ny=-1.9e6)
        return Case(*plate, name=self.name, description=self.purpose, analysis=analysis)

    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        case = candidate.twin(self.case)
        reverse = replace(case, analysis=replace(case.analysis, Nx=-case.analysis.Nx, Ny=-case.analysis.Ny))
        mesh = grid(12).on(case, candidate.cells)
        given, reversed_ = (candidate.solve(each, mesh, "small mesh") for each in (case, reverse))
        assert isinstance(given, ModalResult) and isinstance(reversed_, ModalResult)
        later, sooner = given.values[0], reversed_.values[0]
        is_right = bool(later > _LEAST_RATIO * sooner > 0)
        found = Deviation(case, mesh, given, examiner, {"the value": np.array([0.0 if is_right else 1.0])})
        reason = f"its lowest load factor is {later:.4g}, and {sooner:.4g} under the reversed forces"
        if is_right:
            return found.concluded(PASSED, [reason], "its own answer")
        cause = "the sign of the forces or of an eigenvalue is lost: only positive factors count, and tension stiffens"
        return found.concluded(FAILED, [reason], "its own answer", [cause])
