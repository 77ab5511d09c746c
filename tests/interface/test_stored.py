"""What users stored with a release opens whole. The samples in tests/stored were written by that release."""

import json

import pytest
from released import key_paths

import platebench as pb
from plates import TESTS

STORED = TESTS / "stored"
ANSWERS = json.loads((STORED / "cases-1" / "answers.json").read_text())


def read(path):
    return json.loads(path.read_text("utf-8"))


@pytest.mark.parametrize("name", ANSWERS)
def test_a_case_file_of_version_1_is_the_same_plate(name):
    case, then = pb.load_case(STORED / "cases-1" / f"{name}.toml"), ANSWERS[name]
    now = pb.describe(case)
    assert (now["hash"], now["definition"]) == (then["hash"], then["definition"])
    assert pb.solve(case, "argyris", divisions=6).deflection(0.5, 0.4) == pytest.approx(then["w"], rel=1e-9)


def test_a_history_of_version_1_opens_and_takes_new_runs(tmp_path):
    then = read(STORED / "history-1" / "run.json")
    assert {study["kind"] for case in then["cases"] for study in case["studies"]} == {"check"}
    assert pb.load_results(STORED / "history-1" / "run.json").data == then
    (tmp_path / "run.json").write_bytes((STORED / "history-1" / "run.json").read_bytes())
    pb.record(STORED / "results-1.json", tmp_path)
    assert pb.dashboard(tmp_path, tmp_path / "site") == []
    assert "a-solver" in (tmp_path / "site" / "index.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["results-1.json", "history-1/run.json"])
def test_results_that_hold_one_scale_in_place_of_scales_still_show_a_drift(name):
    now = read(STORED / name)
    for case in now["cases"]:
        for study in case["studies"]:
            study["scales"] = {"w": study.pop("scale")}
    assert pb.compare(STORED / name, pb.Results(now)).passed
    study["levels"][-1]["w"] *= 1.001
    assert [list(entry.regressions) for entry in pb.compare(STORED / name, pb.Results(now)).changes] == [["drift"]]


def test_export_s_case_json_of_version_1_is_still_written_and_read(tmp_path):
    then = read(STORED / "export-case-1.json")
    pb.export("tapered-wall", tmp_path, levels=2)
    now = read(tmp_path / "case.json")
    assert key_paths(then) <= key_paths(now) and now["version"] == then["version"] == 1
    assert now["case"] == then["case"] == pb.describe(then["case"])["definition"]


def test_audit_json_of_version_1_is_still_written():
    then, now = read(STORED / "audit-1.json"), pb.audit("mesnager").to_json()
    assert key_paths(then) <= key_paths(now) and now["version"] == then["version"] == 1
    assert [(c["id"], c["verdict"]) for c in now["claims"]] == [(c["id"], c["verdict"]) for c in then["claims"]]
    assert [c["exact"] for c in now["claims"]] == pytest.approx([c["exact"] for c in then["claims"]], abs=1e-6)
