import json
import os

import pandas as pd
import pytest

import platebench as pb
from platebench.base.parallel import Failure, as_finished
from platebench.benchmarks.studies import meshes
from platebench.benchmarks.studies.error_measures import error_measure_for
from platebench.fem.kirchhoff.solution import ElementSolution
from plates import TESTS, plate


def test_one_bad_case_loses_no_other(tmp_path):
    (tmp_path / "bad.toml").write_text("name = 1")
    cases = ["simply-supported-sine", tmp_path / "bad.toml", plate(name="=<b>1</b>")]
    results = pb.run(cases, methods="argyris", levels=4, out=tmp_path, workers=2)
    assert [bool(case["error"]) for case in results.cases] == [False, True, False] and not results.passed
    assert pb.load_results(tmp_path).data == results.data
    assert list(pd.read_csv(tmp_path / "levels.csv")["case"].unique()) == ["simply-supported-sine", "'=<b>1</b>"]
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "&lt;b&gt;1" in page and "<b>1" not in page and page.count("<img") == 4 and "http" not in page[:5000]


def test_a_twin_is_run_by_its_own_element():
    (case,) = pb.run("simply-supported-sine", methods="mindlin", levels=1, theory="mindlin", slenderness=20).cases
    assert case["definition"]["thickness"]["h"] == 0.05 and case["studies"][0]["kind"] == "mesh"


def test_series_get_the_same_table():
    frame = pb.run("simply-supported-square", methods="navier").frame()
    assert list(frame["terms"]) == [1, 3, 7, 15, 31, 63] and set(frame["verdict"]) == {"passed"}
    assert frame["order_L2"].iloc[-1] == pytest.approx(4.5, abs=0.3)


def test_a_series_that_understates_its_error_fails(monkeypatch):
    monkeypatch.setattr("platebench.analytic.numerics.accuracy.distance", lambda *_, **__: (1e-9, 1e-9))
    results = pb.run("simply-supported-square", methods="navier")
    assert not results.passed and "it states an error of" in results.cases[0]["studies"][0]["reason"]


@pytest.mark.parametrize("factor, verdict", [(1, "passed"), (1.003, "failed")])
def test_the_right_order_does_not_hide_a_wrong_limit(monkeypatch, factor, verdict):
    solve_on = meshes.solve_on

    def scaled(case, mesh, element):
        found = solve_on(case, mesh, element)
        return ElementSolution(found.space, factor * found.unknowns, 0.0)

    monkeypatch.setattr(meshes, "solve_on", scaled)
    (study,) = pb.run("clamped-square", methods="morley", levels=4).cases[0]["studies"]
    assert study["observed"]["L2"] > 1.8 and study["verdict"] == study["limits"]["w"]["verdict"] == verdict
    assert study["limits"]["w"]["error"] == pytest.approx(factor - 1, abs=study["limits"]["w"]["uncertainty"])


def test_results_of_format_1_open_whole(tmp_path):
    path = TESTS / "stored" / "results-1.json"
    results = pb.load_results(path)
    assert results.data == json.loads(path.read_text("utf-8")) and len(results.frame()) == 16
    pb.record(results, tmp_path / "history")
    assert pb.compare(path, path).passed and pb.dashboard(tmp_path / "history", tmp_path / "site") == []


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('"version": 1', '"version": 2', "version: is 2"),
        ('"verdict":"passed"', '"verdict":"fine"', r"cases\[0\].studies\[1\].verdict"),
        ('"levels":', '"level":', "levels: is missing"),
        ("]}", "", "not valid JSON"),
    ],
)
def test_damaged_results_are_refused_with_the_key(tmp_path, old, new, message):
    (tmp_path / "r.json").write_text(
        (TESTS / "stored" / "results-1.json").read_text("utf-8").replace(old, new), "utf-8"
    )
    with pytest.raises(pb.InputError, match=message):
        pb.load_results(tmp_path / "r.json")


def test_a_task_that_kills_its_process_costs_no_other():
    def task(k):
        return os._exit(1) if k == 2 else os.environ["OPENBLAS_NUM_THREADS"]

    found = dict(as_finished(task, range(6), workers=2))
    assert isinstance(found.pop(2), Failure) and found == dict.fromkeys([0, 1, 3, 4, 5], "1")


def test_the_reference_is_probed_once(monkeypatch):
    exact, found = pb.solve("simply-supported-sine"), pb.solve("simply-supported-sine", "morley", divisions=2)
    measure = error_measure_for(exact.case)
    first = measure.probes(found, exact)
    for name in ("deflection", "moments"):
        monkeypatch.setattr(exact, name, None)
    assert all((probe.errors == first[name].errors).all() for name, probe in measure.probes(found, exact).items())
