"""scikit-fem's elements as solvers, against our own, which share no code with them."""

import pytest
import skfem

import platebench as pb
from platebench.benchmarks.solvers.adapters.registry import as_solver, find_adapter
from platebench.benchmarks.solvers.examination.candidate import Candidate
from platebench.benchmarks.solvers.examination.common import Examiner
from platebench.benchmarks.solvers.examination.suite import default_suite, named
from platebench.meshes.exchanged import nested_meshes


def test_its_morley_element_has_the_norms_of_ours():
    frame = pb.sweep("clamped-rhombus-60", {"method": ["morley", skfem.ElementTriMorley()], "divisions": 4}, workers=1)
    ours, theirs = frame[["w", "Mx", "dofs", "error_L2", "error_H1", "error_energy"]].to_numpy(float)
    assert theirs == pytest.approx(ours, rel=1e-3)


@pytest.mark.parametrize(
    "name",
    [
        *("trial-slanted-edges", "trial-taper", "trial-heat", "trial-edge-force", "trial-edge-spring", "trial-wall"),
        *("trial-line-load", "trial-point-forces", "trial-spring", "trial-soil", "trial-anisotropy"),
        *("manufactured-slanted", "trial-prestress", "trial-tapered-vibration", "trial-buckling", "vibration-free"),
    ],
)
def test_its_argyris_element_solves_each_feature_as_ours_does(name):
    case = pb.load_case(name)
    (mesh,) = nested_meshes(case, 1)
    answer, ours = as_solver(skfem.ElementTriArgyris)(case, mesh), pb.solve(case, "argyris", tol=1e-3)
    if case.is_static:
        assert answer["w"] == pytest.approx(ours.deflection(*mesh.points.T), abs=5e-3 * ours.largest_deflection)
    else:
        assert answer["value"][: len(ours.values)] == pytest.approx(ours.values, abs=5e-3 * ours.values.max())


@pytest.mark.parametrize(
    ("name", "words"),
    [("clamped-rhombus-60", "only on rectangles"), ("torsion-beams", "beams"), ("annulus", "curved support")],
)
def test_what_it_cannot_model_is_refused(name, words):
    (element,) = find_adapter("skfem:ElementQuadBFS").load().elements
    with pytest.raises(NotImplementedError, match=words):
        pb.check(name, element, levels=1)


def test_an_instance_serves_many_meshes_and_check():
    element = skfem.ElementQuadBFS()
    assert pb.check("simply-supported-sine", element, levels=3, expect_order=4).passed and element.V is None


def test_a_line_load_on_a_discontinuous_w_does_not_depend_on_the_numbering():
    (test,) = named(default_suite(), ["invariance-order"])
    assert test.examine(Candidate.in_this_process(as_solver(skfem.ElementTriMorley)), Examiner()).verdict == "passed"
