import runpy
from pathlib import Path

import pytest

import platebench as pb

EXAMPLES = Path(__file__).parents[2] / "examples"


def study(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))[name]()


def test_argyris_wins_at_every_budget_and_by_ever_more():
    table = study("equal_cost")
    lead = table["morley error_L2"] / table["argyris error_L2"]
    assert lead.min() > 100 and lead.is_monotonic_increasing


def test_the_polygons_tend_to_another_plate_than_the_disc():
    _, limit, disc = study("babuska_paradox")
    assert limit == pytest.approx(3 / 64, rel=0.02) and disc == pytest.approx(5.3 / 1.3 / 64, rel=1e-6)


def test_grading_rescues_the_rhombus():
    errors = study("graded_rhombus").set_index(["divisions", "layers"])["error_w"]
    assert errors[16, 0] > 0.05 and errors[16, 30] < 1e-4


def test_the_formula_file_is_judged():
    assert pb.audit_formula(EXAMPLES / "rectangle_formula.toml", steps=2).verdict == "refuted"


def test_two_elements_of_scikit_fem_reach_their_orders_and_the_cubic_fails(monkeypatch):
    monkeypatch.setattr("platebench.benchmarks.solvers.check.judging.likely_causes", lambda *_: [])  # slow, and in vain
    summary = study("scikit_fem_elements").summary().set_index("method")
    orders = summary[["observed_energy", "observed_H1", "observed_L2"]]
    assert list(summary["verdict"]) == ["passed", "passed", "passed", "failed"]
    assert list(orders.loc["ElementQuadBFS"]) == pytest.approx([2, 3, 4], abs=0.05)
    assert list(orders.loc["ElementTri15ParamPlate"]) == pytest.approx([1, 2, 2], abs=0.1)
    assert "w converges to the wrong limit" in summary["reason"]["ElementTriHermite"]
