"""`check` honours what an element declares, and a trial's distorted meshes stay distorted."""

from dataclasses import replace

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.calibration import quads
from platebench.benchmarks.solvers.trial.outcome import Trial
from platebench.meshes.distortion import distorted
from platebench.meshes.exchanged import nested_meshes

CASE = pb.load_case("simply-supported-square", slenderness=10)


def mitc4(case, mesh, shear_factor=5 / 6):
    own = replace(case, analysis=pb.Analysis(theory="mindlin", shear_factor=shear_factor))
    return quads.bilinear_quads(own, mesh)["w"]


MITC4 = pb.SolverElement("MITC4", mitc4, theory="mindlin", cells="quads")


@pytest.mark.parametrize("solver", [MITC4, pb.Adapter("Mine", [MITC4], lambda: "1")], ids=["element", "adapter"])
def test_an_element_gets_its_cells_and_its_theory(solver):
    result = pb.check(CASE, solver)
    assert result.passed and result.case.is_thick and result.solver == "MITC4" and "as it declares" in result.notes[0]


def test_and_its_shear_factor():
    result = pb.check(CASE, pb.SolverElement("stiff", lambda *given: mitc4(*given, 1.0), shear_factor=1.0))
    assert result.passed and result.case.analysis.shear_factor == 1


def test_an_option_wins():
    assert pb.check(CASE, MITC4, theory="kirchhoff", causes=False).verdict == "failed"
    with pytest.raises(NotImplementedError, match="needs a mesh of quads"):
        pb.check(CASE, MITC4, cells="triangles")


def test_what_cannot_be_honoured_is_said():
    with pytest.raises(NotImplementedError, match='no twin.*theory="kirchhoff"'):
        pb.check("flat-slab", MITC4)
    with pytest.raises(pb.InputError, match="'MITC4', 'other'; give one"):
        pb.check(CASE, pb.Adapter("Mine", [MITC4, replace(MITC4, name="other")], lambda: "1"))


@pytest.mark.parametrize("name", ["clamped-square", "simply-supported-disc", "simply-supported-patch"])
def test_distorted_quads_never_become_parallelograms(name):
    case = pb.load_case(name)
    for mesh in distorted(case, nested_meshes(case, 4, "quads"))[1:]:
        a, b, c, d = mesh.points[mesh.cells].transpose(1, 0, 2)
        assert np.median(np.hypot(*(a - b + c - d).T) / np.sqrt(mesh.areas)) > 0.2


def test_a_trial_does_not_pass_an_element_that_was_never_judged():
    def trial(*runs):
        records = [{"solver": "s", "element": e, "verdict": verdict, "distorted": None} for e, verdict in runs]
        return Trial([{"name": "s", "status": "ready"}], records, 1e-3)

    assert trial(("a", "passed"), ("a", "refused")).passed
    assert trial(("a", "passed"), ("b", "refused")).verdict == "inconclusive"
