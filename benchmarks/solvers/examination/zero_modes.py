"""Tests of the rank: only the three rigid motions of a plate may store no energy.

The zero modes of a free mesh are counted by its frequencies. An element with only statics shows most spurious ones too:
held just enough, it is then a mechanism, and gives way under a force.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.examination.candidate import CRASHED, NOT_JUDGED, Candidate, Stopped
from platebench.benchmarks.solvers.examination.common import ErrorMap, Examiner, Outcome, Test
from platebench.benchmarks.solvers.examination.deviation import Deviation
from platebench.benchmarks.solvers.examination.small_meshes import grid
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.benchmarks.verdicts.rule import FAILED, PASSED
from platebench.cases.analysis import MINDLIN, VIBRATION, Analysis
from platebench.cases.case import Case
from platebench.cases.geometry import Polygon, Rectangle
from platebench.cases.material import Isotropic
from platebench.cases.primitives import PointLoad
from platebench.cases.thickness import ConstantThickness
from platebench.meshes.exchanged import Mesh

_RIGID = 3
# Of √(D / m) / area, of which a plate's lowest frequency is about 13 and one cell's at least 3. A larger share would
# take a soft element's mode for zero, and a smaller one a solver's round-off for stiffness.
_ZERO = 0.03
_GIVES_WAY = 20  # times a plate's deflection: more than any sound element's coarseness gives, far less than round-off
_A, _B = 0.52, 0.4
_STEEL, _THICKNESS = Isotropic(2.07e11, 0.29, density=7850.0), ConstantThickness(0.02)
_FORCE = 730.0


@dataclass(frozen=True)
class ZeroModes(Test):
    """On rectangles: on other cells a spurious mode may store a little energy, and pass for a true one."""

    name: str
    purpose: str
    cells: int  # each way
    modes: int  # one cell with lumped masses has only four
    kind = "zero modes"
    is_optional = True  # an iterative eigensolver may fail on so few unknowns, or on a singular stiffness

    @property
    def case(self) -> Case:  # type: ignore[override]
        plate = Rectangle(_A, _B), _STEEL, _THICKNESS, {"all": "free"}
        analysis = Analysis(type=VIBRATION, modes=self.modes)
        return Case(*plate, name=self.name, description=self.purpose, analysis=analysis)

    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        case = candidate.twin(self.case)
        mesh = grid(self.cells).on(case, candidate.cells)
        if self.cells == 1 and candidate.cells == "triangles":
            points = np.array([[0, 0], [_A, 0], [0.3 * _A, _B]])
            case = replace(case, geometry=Polygon(points.tolist()), edges={"all": "free"})
            sides = {f"edge{k + 1}": np.array([[k, (k + 1) % 3]]) for k in range(3)}
            mesh = Mesh(points, np.array([[0, 1, 2]]), sides)
        result = candidate.solve(case, mesh, "free mesh")
        assert isinstance(result, ModalResult)

        mass = case.mass(*mesh.points[:1].T)[0]
        is_zero = np.abs(result.values) < _ZERO * np.sqrt(case.rigidities.D11 / mass) / case.geometry.area
        count = _zeros_that_bend(result, is_zero)
        count += min(np.isnan(result.values).sum(), max(_RIGID - count, 0))  # roots of round-off below zero
        found = Deviation(case, mesh, result, examiner, {"the count": np.array([count / _RIGID - 1])})
        if count > _RIGID:
            number = f"{count} or more" if is_zero.all() else f"{count}"
            reason = f"it has {number} modes of zero frequency, and a plate has only {_RIGID}"
            cause = "spurious modes, as too few points of quadrature or of tying leave them"
            return found.concluded(FAILED, [reason], "the rigid motions", [cause], (), _spurious(mesh, result, is_zero))
        if is_zero.all():
            raise Stopped(NOT_JUDGED, "its list of modes ends before the first that has a frequency")
        if count < _RIGID:
            reason = f"it has {count} modes of zero frequency, and a free plate has {_RIGID}"
            cause = "a rigid motion stores energy, or the eigensolver leaves it out"
            return found.concluded(FAILED, [reason], "the rigid motions", [cause])
        return found.concluded(PASSED, [f"it has {_RIGID} modes of zero frequency"], "the rigid motions")


def _zeros_that_bend(result: ModalResult, is_zero: Array) -> int:
    """A shell's rigid motions in its plane mix with the others, and are taken off by their rank."""
    count = int(is_zero.sum())
    if result.motions is None or not count:
        return count
    motions = np.nan_to_num(result.motions[is_zero])
    in_plane = motions[..., :2].reshape(count, -1)
    return count - int(np.linalg.matrix_rank(in_plane, 1e-3 * np.abs(motions).max()))


def _spurious(mesh: Mesh, result: ModalResult, is_zero: Array) -> ErrorMap | None:
    """The zero mode whose w is furthest from a plane, less that plane."""
    if result.shapes is None or result.points is None:
        return None
    planes = np.column_stack([np.ones(len(result.points)), result.points])
    shapes = np.nan_to_num(result.shapes[is_zero].T)
    bent = shapes - planes @ np.linalg.lstsq(planes, shapes)[0]
    worst = bent[:, np.abs(bent).max(axis=0).argmax()]
    if np.abs(worst).max() <= 1e-6 * np.abs(shapes).max():  # it only turns the fibres
        return None
    return ErrorMap("w in a spurious mode", mesh, result.points, worst / np.abs(worst).max())


@dataclass(frozen=True)
class Mechanism(Test):
    """Three corners hold w, or on a thick plate two soft edges. No rotation is held."""

    name: str
    purpose: str
    cells: int
    at: tuple[float, float]  # of the force, as parts of the sides
    kind = "zero modes"
    is_optional = True  # a recovery of moments may need more cells

    @property
    def case(self) -> Case:  # type: ignore[override]
        force = PointLoad(_FORCE, (self.at[0] * _A, self.at[1] * _B))
        plate = Rectangle(_A, _B), _STEEL, _THICKNESS, {"all": "free"}, [force], [(0, 0), (_A, 0), (0, _B)]
        return Case(*plate, name=self.name, description=self.purpose)

    def run(self, candidate: Candidate, examiner: Examiner) -> Outcome:
        case = self.case
        if candidate.is_thick:
            edges = {"left": "soft-supported", "bottom": "soft-supported", "all": "free"}
            case = replace(case, edges=edges, supports=(), analysis=Analysis(theory=MINDLIN))
        case = candidate.twin(case)
        mesh = grid(self.cells).on(case, candidate.cells)
        try:
            result = candidate.solve(case, mesh, "held mesh")
        except Stopped as stop:
            if stop.verdict == CRASHED and _solves_when_clamped(candidate, case, mesh):
                stop.verdict = FAILED
                stop.reason = (
                    f"its stiffness is singular unless an edge is clamped, as a spurious mode makes it: {stop}"
                )
            raise
        assert isinstance(result, NodalResult)

        # By reciprocity, the free corner sinks as far as the force's place does under pure twist.
        expected = _FORCE * self.at[0] * self.at[1] * _A * _B / (4 * case.rigidities.D66)
        ratios = result.fields["w"] / expected
        largest = np.abs(ratios).max()
        is_held = bool(largest < _GIVES_WAY)
        found = Deviation(case, mesh, result, examiner, {"w": np.zeros(1) if is_held else ratios})
        if is_held:
            return found.concluded(PASSED, [f"it deflects {largest:.3g} times as far as the plate"], "pure twist")
        reason = f"it deflects {largest:.1e} times as far as the plate" if largest < np.inf else "w is not finite"
        cause = "a spurious mode makes the stiffness singular, or a support is not applied"
        error_map = ErrorMap("w, over the plate's largest", mesh, result.points, ratios)
        return found.concluded(FAILED, [reason], "pure twist", [cause], (), error_map)


def _solves_when_clamped(candidate: Candidate, case: Case, mesh: Mesh) -> bool:
    """If so, it was not the small mesh that the solver failed on."""
    for clamped in (("left",), ("left", "bottom")):
        with suppress(Stopped):
            candidate.solve(replace(case, edges={**case.edges, **dict.fromkeys(clamped, "clamped")}), mesh)
            return True
    return False


def zero_mode_tests() -> list[Test]:
    return [
        ZeroModes("zero-modes-cell", "One free cell has three modes of zero frequency", cells=1, modes=4),
        ZeroModes("zero-modes-patch", "A free patch has three modes of zero frequency", cells=5, modes=7),
        Mechanism("mechanism-cell", "One cell that is held just enough carries a force", cells=1, at=(1, 1)),
        Mechanism("mechanism-patch", "A patch that is held just enough carries a force", cells=4, at=(0.75, 0.5)),
    ]
