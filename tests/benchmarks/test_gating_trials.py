"""A trial's results in the gate, a baseline, a history and the dashboard; and how a slowdown gets there."""

import copy
import json
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest

import platebench as pb
from platebench.base.outputs import mark_outdated
from platebench.base.parallel import Failure
from platebench.benchmarks.gate import slowdowns
from platebench.benchmarks.gate.trends import read_history
from platebench.benchmarks.results.records import failed_study
from platebench.benchmarks.solvers.check.storing import check_record, trial_results, unjudged_record
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE
from platebench.command_line import main
from plates import TESTS

PLATE = pb.load_case("simply-supported-sine")
THICK = pb.load_case(PLATE, theory="mindlin")


@cache
def checked(case=PLATE):
    exact = pb.solve(case)
    return pb.check(case, lambda _, mesh: exact.deflection(*mesh.points.T) * (1 + mesh.size**2), reference=exact)


def plate(name="plate", method="Mine quad", case=PLATE, seconds=1.0):
    rows = [row | {"seconds": seconds, "cpu_time": seconds / 2} for row in checked(case).levels]
    study = replace(checked(case), solver=method, levels=rows)._study()
    return check_record(replace(case, name=name), checked(case).reference, study)


def patch(error=1e-15, verdict="passed", seconds=0.001):
    row = {"error": error, "max_error": error, "fraction": 1 + error, "moment_errors": {"Mx": 10 * error}}
    row = checked().levels[0] | row | {"limited": verdict == "passed", "seconds": seconds}
    study = replace(checked(), solver="Mine quad", verdict=verdict, levels=[row], observed_order=None)._study()
    return check_record(replace(PLATE, name="patch"), None, study)


def stopped(outcome):
    case = replace(THICK, name="patch")  # a test may stop on another plate than it ends with
    if outcome == "crashed":
        return check_record(case, None, failed_study("Mine quad", Failure("no luck")))
    return unjudged_record(case, "Mine quad", outcome, "no luck")


def trial(*records, version="1.0"):
    return trial_results(list(records or (patch(), plate())), {"Mine": version})


def states(folder):
    history = read_history(folder)
    return {name: history.state(trends["Mine quad"]) for name, trends in history.trends.items()}


@pytest.fixture(autouse=True)
def forgetful():
    slowdowns._caught_here.clear()


def test_the_round_off_of_an_exact_test_is_no_regression_but_its_failure_is(tmp_path):
    noisy = trial(patch(3e-5), plate())
    assert not pb.compare(trial(), noisy).changes and not pb.compare(noisy, trial()).changes
    for results in (trial(), noisy):
        pb.record(results, tmp_path, label="x")
    assert states(tmp_path) == {"patch": "passed", "plate": "passed"}
    (entry,) = pb.compare(trial(), trial(patch(1e-3, "failed"), plate())).changes
    assert "was passed, now failed" in entry.regressions["accuracy"]
    assert not pb.compare(trial(patch(1e-3, "failed")), trial(patch(2e-3, "failed"))).passed


@pytest.mark.parametrize("outcome", ["refused", "not judged", "crashed"])
def test_a_pass_that_is_lost_fails_even_a_lenient_gate(tmp_path, outcome):
    old, new = trial(), trial(stopped(outcome), plate())
    comparison = pb.compare(trial(), new, strict=False)
    (entry,) = comparison.changes
    assert not comparison.passed and entry.status == "regressed" and "no luck" in entry.regressions["accuracy"]
    with pytest.raises(pb.InputError, match="patch.*--force"):
        pb.accept(new, pb.accept(trial(), tmp_path / "baseline.json"))
    for results in (old, new):
        pb.record(results, tmp_path / "history", label="x")
    assert states(tmp_path / "history")["patch"] == ("failed" if outcome == "crashed" else "regressed")


def test_a_test_that_fails_on_another_of_its_plates_is_not_redefined(tmp_path):
    old, new = trial(plate()), trial(plate(case=THICK))
    new.cases[0]["studies"][0]["verdict"] = "failed"
    assert [entry.status for entry in pb.compare(old, new).entries] == ["regressed"]
    for results in (old, new):
        pb.record(results, tmp_path, label="x")
    assert not read_history(tmp_path).trends["plate"]["Mine quad"].redefined


def test_what_was_always_refused_needs_no_force_and_may_come_to_pass(tmp_path):
    refusing = trial(stopped("refused"), plate())
    baseline = pb.accept(refusing, tmp_path / "baseline.json")
    assert pb.compare(baseline, refusing).headline.startswith("Gate passed: 1 unchanged")
    assert pb.compare(baseline, trial()).headline.startswith("Gate passed: 1 new, 1 unchanged")


def test_a_new_version_is_compared_and_named():
    comparison = pb.compare(trial(), trial(version="1.1"))
    assert comparison.passed and "Mine is at version 1.1, and the baseline at 1.0" in str(comparison)


def test_a_missing_solver_is_not_green(tmp_path):
    new = trial_results([patch(), plate()], {"Mine": "1.0", "Other": None})
    assert not pb.compare(trial(), new).passed and not new.passed and pb.compare(new, new).passed
    assert not pb.compare(trial(), trial_results([], {"Mine": None}), strict=False).passed
    with pytest.raises(pb.InputError, match="absence of Other"):
        pb.accept(new, tmp_path / "baseline.json")


def test_a_trial_of_fewer_tests_neither_meets_nor_replaces_a_baseline(tmp_path):
    assert not pb.compare(trial(), trial(patch())).passed
    with pytest.raises(pb.InputError, match="would shrink"):
        pb.accept(trial(patch()), pb.accept(trial(), tmp_path / "baseline.json"))
    for results in (trial(), trial(patch())):
        pb.record(results, tmp_path / "history", label="x")
    assert states(tmp_path / "history") == {"patch": "passed", "plate": "not run"}


def test_an_element_is_found_again_whichever_others_were_tried():
    thick = plate(method="Mine shell", case=THICK)
    assert not pb.compare(trial(plate(), thick), trial(thick, plate())).changes
    assert [entry.status for entry in pb.compare(trial(plate(), thick), trial(thick)).entries] == [
        "unchanged",
        "vanished",
    ]
    assert [entry.status for entry in pb.compare(trial(plate()), trial(plate(case=THICK))).entries] == [
        "not comparable"
    ]


def test_a_test_of_milliseconds_is_too_slow_only_with_its_element():
    def timed(patch_seconds=0.001, **seconds):
        seconds = {"a": 0.01, "b": 0.01, "long": 1} | seconds
        return trial(patch(seconds=patch_seconds), *(plate(name, seconds=each) for name, each in seconds.items()))

    def slow(**seconds):
        return [entry.case for entry in pb.compare(timed(), timed(**seconds), time=2).changes]

    assert slow(patch_seconds=2) == slow(a=0.1) == []
    assert slow(a=0.2) == ["a"]
    assert slow(patch_seconds=0.003, a=0.03, b=0.03) == ["patch", "a", "b"]
    assert slow(patch_seconds=0.003, long=3) == ["patch", "long"]


@pytest.mark.parametrize("in_files", [True, False])
def test_the_dashboard_marks_the_slowdown_that_the_gate_caught(tmp_path, in_files):
    old, new = trial(plate()), trial(plate(seconds=1.3))
    given = new.save(tmp_path / "results.json") if in_files else SimpleNamespace(results=new)
    pb.record(old, tmp_path / "history", label="before")
    pb.record(given, tmp_path / "ungated", label="after")
    assert not pb.compare(old, given, time=1.2).passed
    if in_files:
        slowdowns._caught_here.clear()  # as between two commands
    pb.record(given, tmp_path / "history", label="after")
    slowdowns._caught_here.clear()
    assert states(tmp_path / "history") == {"plate": "slower"} and states(tmp_path / "ungated") == {"plate": "passed"}
    pb.dashboard(tmp_path / "history", tmp_path / "site")
    assert "the gate caught a slowdown: after" in (tmp_path / "site" / "index.html").read_text("utf-8")
    assert "CPU time 2.6 s in place of 2 s" in next((tmp_path / "site").glob("*/*.html")).read_text("utf-8")
    assert pb.compare(old, given, time=2).passed
    assert states(given) == {"plate": "passed"}


def test_a_large_slowdown_is_shown_without_the_gate_and_only_once(tmp_path):
    for seconds in (1, 1.5, 5, 5):
        pb.record(trial(plate(seconds=seconds)), tmp_path, label="x")
    trend = read_history(tmp_path).trends["plate"]["Mine quad"]
    assert [(each.run, each.is_caught) for each in trend.slowdowns] == [(2, False)] and trend.slow


def test_an_old_wall_time_is_no_cpu_time_and_old_points_are_no_unknowns(tmp_path):
    old = pb.load_results(TESTS / "stored" / "history-1" / "run.json")
    new = pb.Results(copy.deepcopy(old.data))
    for level in (level for _, study in new.studies() for level in study["levels"]):
        level |= {"cpu_time": 50 * level["time"]}
    assert pb.compare(old, new, time=1.01).passed
    for results in (old, new):
        pb.record(results, tmp_path, label="x")
    samples = next(iter(read_history(tmp_path).trends.values()))["a-solver"].samples
    assert sorted(each.cpu_time is None for each in samples) == [False, True]
    assert all(each.seconds and each.nodes and not each.unknowns and not each.memory for each in samples)


def test_trial_json_is_read_alone_counts_once_and_is_never_written_to(tmp_path):
    results = trial()
    path = tmp_path / "trial.json"
    path.write_text(json.dumps({"version": 2, "solvers": [], "runs": [], "results": results.data}))
    assert pb.load_results(path).data == pb.load_results(tmp_path).data == results.data
    with pytest.raises(pb.InputError, match="outcome of a trial"):
        checked().store(path)
    results.save(tmp_path / "results.json")
    assert len(read_history(tmp_path).runs) == 1
    mark_outdated(path)
    with pytest.raises(pb.InputError, match="earlier run"):
        pb.compare(results, path)
    with pytest.raises(pb.InputError, match="not a list"):
        pb.compare(results, [results])


@pytest.mark.parametrize("words", ["accept {0} b.json", "compare {0} {0}", "record {0} h", "dashboard {0}"])
@pytest.mark.parametrize("given", ["old", "old/trial.json"])
def test_the_release_s_trial_json_is_told_what_to_do(tmp_path, monkeypatch, capsys, words, given):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "trial.json").write_bytes((TESTS / "stored" / "trial-1.json").read_bytes())
    assert main(words.format(given).split()) == 2
    assert "platebench trial SOLVER --out FOLDER" in " ".join(capsys.readouterr().err.split())


def test_a_real_trial_feeds_every_command_in_every_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = pb.trial(REFERENCE, elements="DKT", tests=["patch-twist", "locking"], out="trial", workers=1)
    assert found.counts == {"passed": 1, "refused": 1}
    for given in (found, "trial", "trial/results.json", "trial/trial.json"):
        assert pb.compare(pb.accept(given, "baseline.json"), given).headline.startswith("Gate passed: 1 unchanged")
        pb.record(given, "history", label="x")
        assert len(read_history(given).runs) == 1
    assert pb.dashboard("history", "site") == []
    samples = read_history("history").trends["patch-twist"]["Reference DKT"].samples
    assert len(samples) == 4 and all(each.cpu_time and each.moments is not None for each in samples)
    assert "exact, but for round-off" in (tmp_path / "site" / "index.html").read_text("utf-8")
