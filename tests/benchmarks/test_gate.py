import copy
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.studies import meshes as mesh_study
from platebench.command_line import main
from platebench.fem.elements import quadrature
from platebench.fem.kirchhoff import assembly
from platebench.fem.kirchhoff import loads as loading
from platebench.fem.kirchhoff.solution import ElementSolution
from plates import plate

EDGES = {"all": "simply-supported", "top": "free", "bottom": pb.Edge(2, 0.5)}
CASE = plate(pb.Rectangle(1.5, 1), EDGES, [pb.LinearLoad(1, 0, 1)], thickness=pb.LinearThickness(0.01, 0.2))


def run():
    return pb.run(CASE, methods="argyris", levels=3)


@pytest.fixture(scope="module")
def baseline():
    return run()


def solving(monkeypatch, factor=1.0, **changes):
    """Make the solver solve another plate, and pass it off as this one."""
    solve_on = mesh_study.solve_on

    def faulty(case, mesh, element):
        found = solve_on(replace(case, **changes), mesh, element)
        return ElementSolution(replace(found.space, case=case), factor * found.unknowns, 0.0)

    monkeypatch.setattr(mesh_study, "solve_on", faulty)


def quadratic_rule(monkeypatch):
    values = loading._values
    monkeypatch.setattr(loading, "cell_rules", lambda mesh, _: quadrature.cell_rules(mesh, 2))
    monkeypatch.setattr(loading, "_values", lambda element, _: values(element, 2))


def equal_weights(mesh, degree):
    for rule in quadrature.cell_rules(mesh, degree):
        yield replace(rule, weights=0 * rule.weights + rule.weights.mean(axis=1, keepdims=True))


FAULTS = {
    "a wrong sign": lambda m: solving(m, -1),
    "a zero solution": lambda m: solving(m, 0),
    "not a number": lambda m: solving(m, np.nan),
    "a load 0.01% too small": lambda m: solving(m, 0.9999),
    "a beam's rigidity": lambda m: solving(m, 1 / 0.91),
    "a dropped Poisson term": lambda m: solving(m, material=pb.Isotropic(12e6, 0)),
    "a wrong support": lambda m: solving(m, edges=EDGES | {"left": "clamped"}),
    "a beam without torsion": lambda m: solving(m, edges=EDGES | {"bottom": pb.Edge(2)}),
    "a constant thickness": lambda m: solving(m, thickness=pb.ConstantThickness(0.01)),
    "swapped axes of the load": lambda m: solving(m, loads=[pb.LinearLoad(1, 1, 0)]),
    "poor quadrature of the load": quadratic_rule,
    "equal weights in the load's quadrature": lambda m: m.setattr(loading, "cell_rules", equal_weights),
    "a crash": lambda m: m.setattr(assembly, "cell_rules", None),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(baseline, monkeypatch, fault):
    FAULTS[fault](monkeypatch)
    results = run()
    comparison = pb.compare(baseline, results)
    assert not comparison.passed and [entry.status for entry in comparison.changes] == ["regressed"]
    assert [study["kind"] == "error" for _, study in results.studies()] == [fault in ("a crash", "not a number")]


def test_the_same_solver_passes_and_prints_one_line(baseline):
    assert repr(pb.compare(baseline, run())).startswith("Gate passed: 1 unchanged; time")


def edited(results, edit):
    data = copy.deepcopy(results.data)
    edit(data["cases"][0]["studies"][0])
    return pb.Results(data)


@pytest.mark.parametrize(
    "check, edit",
    [
        ("accuracy", lambda study: study["levels"][-1]["errors"].update(energy=1.0)),
        ("drift", lambda study: study["levels"][0].update(w=1.0)),
        ("order", lambda study: study["observed"].update(energy=1.0)),
        ("time", lambda study: study["levels"][0].update(time=100.0)),
    ],
)
def test_each_check_is_judged_alone(baseline, check, edit):
    new = edited(baseline, edit)
    assert list(pb.compare(baseline, new, time=2).changes[0].regressions) == [check]
    assert pb.compare(baseline, new).passed == (check == "time")


def test_changed_and_vanished_cases_are_reported(baseline):
    case = baseline.cases[0]
    old = pb.Results(baseline.data | {"cases": [case, case | {"name": "gone"}]})
    new = pb.Results(baseline.data | {"cases": [case | {"hash": "another"}]})
    assert [entry.status for entry in pb.compare(old, new).changes] == ["not comparable", "vanished"]
    assert pb.compare(old, new, strict=False).passed and not pb.compare(old, new).passed
    assert not pb.compare(old, pb.Results(baseline.data | {"cases": []})).passed


def test_the_commands_and_their_files(baseline, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for results, name in ((baseline, "good"), (edited(baseline, lambda s: s.update(verdict="failed")), "bad")):
        pb.Results(results.data | {"cases": [results.cases[0] | {"name": "<a>|&"}]}).save(f"{name}.json")
    assert main(["accept", "good.json", "baseline.json"]) == 0
    before = (tmp_path / "baseline.json").read_bytes()
    assert main(["accept", "bad.json", "baseline.json"]) == 2
    capsys.readouterr()
    assert main(["compare", "baseline.json", "bad.json", "--junit", "j.xml", "--markdown", "m.md", "--json"]) == 1
    assert (
        json.loads(capsys.readouterr().out)["passed"] is False and (tmp_path / "baseline.json").read_bytes() == before
    )
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite[0].get("classname")) == ("3", "1", "<a>|&")
    assert r"\<a\>\|\&" in (tmp_path / "m.md").read_text()


def test_an_outside_solver_goes_through_the_same_gate(tmp_path):
    exact = pb.solve("simply-supported-square")
    for name, order in (("old", 2), ("new", 1.2)):
        for solver in ("mine", "other", "mine"):

            def solve(case, mesh, power=order if solver == "mine" else 2):
                return exact.deflection(*mesh.points.T) * (1 + 0.1 * mesh.size**power)

            pb.check(exact.case, solve, name=solver).store(tmp_path / f"{name}.json")
    comparison = pb.compare(tmp_path / "old.json", tmp_path / "new.json")
    assert len(comparison.entries) == 2 and [entry.method for entry in comparison.changes] == ["mine"]
    assert set(comparison.changes[0].regressions) == {"accuracy", "drift", "order"}


def test_a_case_that_a_default_run_leaves_out_has_not_vanished(baseline):
    both = pb.Results(baseline.data | {"cases": [*baseline.cases, baseline.cases[0] | {"name": "long"}]})
    assert not pb.compare(both, baseline, strict=True).passed
    short = pb.compare(both, pb.Results(baseline.data | {"left_out": ["long"]}), strict=True)
    assert short.passed and "left out" in short.headline


def test_a_case_that_gains_a_reference_is_gated_on_its_values(baseline, monkeypatch):
    old = pb.Results(copy.deepcopy(baseline.data))
    for _, study in old.studies():
        study["against"] = "the next mesh"
        study["levels"][-1]["errors"]["L2"] /= 2
    assert pb.compare(old, baseline).passed
    solving(monkeypatch, 0.9999)
    assert "drift" in pb.compare(old, run()).changes[0].regressions


def test_a_case_that_loses_its_reference_has_regressed(baseline):
    (entry,) = pb.compare(baseline, edited(baseline, lambda study: study.update(against="the next mesh"))).changes
    assert "reference" in entry.regressions["accuracy"]


@pytest.mark.parametrize("growth, passes", [(1.4, True), (3, False)])
def test_another_judge_excuses_a_series_only_as_far_as_judges_differ(growth, passes):
    def judged_anew(study):
        study["against"] = "ritz"
        for level in study["levels"]:
            level["errors"] = {name: growth * error for name, error in level["errors"].items()}

    old = pb.run("simply-supported-square", methods="navier")
    assert pb.compare(old, edited(old, judged_anew)).passed == passes
