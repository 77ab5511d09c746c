"""The test of locking: a thick element converges uniformly in the thickness.

On the same meshes, no error may be much larger on a thin plate than on a thick one. The errors are those of w and of
the moments in L2, and of the shear forces in the norm

    ‖Q‖₋₁ + h ‖Q‖₀,

the strongest in which they converge uniformly (Brezzi, Bathe and Fortin, "Mixed-interpolated elements for
Reissner-Mindlin plates", doi:10.1002/nme.1620280806). On a thin plate it forgives a scatter from cell to cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.check.findings import Finding, percent
from platebench.benchmarks.solvers.check.gathering import Result
from platebench.benchmarks.solvers.check.levels import Level, measure
from platebench.benchmarks.solvers.check.outcome import concluded
from platebench.benchmarks.solvers.default_meshes import TRAPEZOIDAL, UNIFORM, default_meshes
from platebench.benchmarks.solvers.examination.candidate import NOT_JUDGED, REFUSED, Candidate, Stopped
from platebench.benchmarks.solvers.examination.common import ErrorMap, Examiner, Outcome, Test
from platebench.benchmarks.solvers.readers.moments import MOMENTS
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.benchmarks.solvers.readers.vectors import SHEARS
from platebench.benchmarks.verdicts.rule import FAILED, PASSED
from platebench.cases.case import Case
from platebench.cases.geometry import Rectangle
from platebench.cases.loads import UniformLoad
from platebench.cases.material import Isotropic
from platebench.cases.thickness import ConstantThickness
from platebench.solutions.static import Solution

Errors = dict[str, float]  # of w, M and Q

SLENDERNESS = (10.0, 100.0, 1000.0, 10_000.0)
_GROWTH = 3  # of an error from the thick plate to any other; locking gives tens or more, and sound elements under 2
_HARMLESS = 10  # tolerances of w, or a third as many of the others: an error of 16 x 16 cells that nobody would mind
_WAVES = 4  # sines each way in the weak norm; shorter ones would need a finer mesh for their quadrature


@dataclass(frozen=True)
class Locking(Test):
    name: str
    purpose: str
    family: str
    kind = "locking"

    @property
    def case(self) -> Case:  # type: ignore[override]
        edges = {"left": "clamped", "right": "clamped", "all": "simply-supported"}
        plate = Rectangle(1.3, 1.1), Isotropic(7.1e10, 0.33), ConstantThickness(0.11), edges, [UniformLoad(4.6e3)]
        return Case(*plate, name=self.name, description=self.purpose)

    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        if not candidate.is_thick:
            raise Stopped(REFUSED, "a thin element has no shear that could lock")
        twins = {ratio: candidate.twin(self.case, ratio) for ratio in SLENDERNESS}
        beyond = {ratio: candidate.outside_range(twin) for ratio, twin in twins.items()}
        twins = {ratio: twin for ratio, twin in twins.items() if not beyond[ratio]}
        if len(twins) < 2:
            raise Stopped(NOT_JUDGED, next(filter(None, beyond.values())))

        meshes = default_meshes(self.case, candidate.cells, 3, examiner.family(self.family))[1:]
        levels, errors = {}, {}
        for ratio, twin in twins.items():
            results = [candidate.solve(twin, mesh, f"mesh{k}") for k, mesh in enumerate(meshes, 1)]
            reference = examiner.reference(twin)[0]
            with examiner.turn:
                pairs = [_measured(reference, result) for result in results]
            levels[ratio], errors[ratio] = zip(*pairs, strict=True)

        thick, *thinner = twins
        faults = {ratio: _fault(errors[thick], errors[ratio], ratio, examiner) for ratio in thinner}
        shown = next((ratio for ratio in thinner if faults[ratio]), thinner[-1])
        if fault := faults[shown]:
            finding = Finding(FAILED, fault, "shear locking: the shear strain cannot vanish as the plate gets thin")
        else:
            sizes = ", ".join(f"{name} {percent(max(errors[r][-1][name] for r in twins))}" for name in errors[thick][0])
            reach = f"from span/thickness {thick:g} to {shown:g}"
            finding = Finding(PASSED, f"{reach}, the errors on 16 x 16 cells are at most: {sizes}")
        check = concluded(examiner.reference(twins[shown])[0], levels[shown], [finding], examiner.tol, None)
        left_out = [f"span/thickness {ratio:g}: {reason}" for ratio, reason in beyond.items() if reason]
        finest = levels[shown][-1]
        error_map = ErrorMap(
            "the error of w", meshes[-1], finest.points, (finest.given["w"] - finest.exact["w"]) / finest.scale
        )
        check = replace(check, locks=bool(fault), not_judged=left_out)
        return Outcome(twins[shown], check, error_map=error_map if fault else None)


def _fault(thick: Sequence[Errors], thin: Sequence[Errors], ratio: float, examiner: Examiner) -> str | None:
    """Each has the errors on the coarse mesh and on the fine one."""
    for name in thin[0]:
        harmless = _HARMLESS * (examiner.tol if name == "w" else examiner.moment_tol / 3)
        of_thick, of_thin = (np.array([errors[name] for errors in each]) for each in (thick, thin))
        if not (of_thin <= _GROWTH * of_thick + harmless * np.array([4, 1])).all():
            return (
                f"at span/thickness {ratio:g} the error of {name} is {percent(of_thin[0])} on 8 x 8 cells and "
                f"{percent(of_thin[1])} on 16 x 16, against {percent(of_thick[0])} and {percent(of_thick[1])} "
                f"at {SLENDERNESS[0]:g}"
            )
    return None


def _measured(reference: Solution, result: Result) -> tuple[Level, Errors]:
    """Relative errors, of what the element gives."""
    assert isinstance(result, NodalResult)
    level = measure(reference, [replace(result, fields={"w": result.fields["w"]})])[0]
    errors = {"w": level.error}
    norms = (
        ("M", MOMENTS, reference.moments, np.linalg.norm),
        ("Q", SHEARS, reference.shears, partial(_shear_norm, level)),
    )
    for title, names, values, norm in norms:
        if result.fields.keys() >= set(names):
            exact = np.array(values(*level.points.T))
            is_bounded = np.isfinite(exact)
            difference = np.array([result.fields[name] for name in names]) - exact
            errors[title] = float(norm(np.where(is_bounded, difference, 0)) / norm(np.where(is_bounded, exact, 0)))
    return level, errors


def _shear_norm(level: Level, forces: Array) -> float:
    """The weak part is summed over the longest sine waves, each divided by its wave number."""
    sides = level.case.geometry.bounds[1]
    numbers = np.pi * np.arange(1, _WAVES + 1) / sides[:, None]
    along_x, along_y = np.sin(numbers[..., None] * level.points.T[:, None])
    amplitudes = 2 * np.einsum("cp,ip,jp->cij", forces, along_x, along_y) / len(level.points)
    weak = np.linalg.norm(amplitudes / np.hypot.outer(*numbers))
    return float(weak + level.case.nominal_thickness * np.sqrt((forces**2).sum(axis=0).mean()))


def locking_tests() -> list[Test]:
    return [
        Locking("locking", "The errors do not grow as the plate gets thin", UNIFORM),
        Locking("locking-trapezoids", "The errors on trapezoids do not grow as the plate gets thin", TRAPEZOIDAL),
    ]
