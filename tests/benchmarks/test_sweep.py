import json
import threading
import time
from contextlib import nullcontext

import meshio
import numpy as np
import pandas as pd
import pytest

import platebench as pb
from platebench.benchmarks.sweep import point
from platebench.cases.file.tables import to_tables
from platebench.command_line import main
from platebench.commands.arguments import read_variations
from platebench.solving.varying import Variable
from plates import TESTS, plate

DISC = "simply-supported-disc"


def test_keys_methods_and_meshes_make_one_tidy_frame(tmp_path):
    vary = {"nu": [0.3, 0.7], "element": ["morley", "navier"], "divisions": [8, 16], "terms": [1, 9]}
    frame = pb.sweep("simply-supported-square", vary, out=tmp_path, workers=1, fields=True)
    done = frame[frame["status"] == "done"]
    assert len(frame) == 8 and set(done["nu"]) == {0.3} and "Poisson" in frame["message"].iloc[-1]
    assert done["order_L2"].iloc[1] == pytest.approx(2, abs=0.1) and done["w"].iloc[2] == pytest.approx(4 / np.pi**6)
    assert pd.read_csv(tmp_path / "sweep.csv")["w"].tolist() == pytest.approx(frame["w"].tolist(), nan_ok=True)
    assert meshio.read(tmp_path / done["fields"].iloc[1]).point_data["w"].max() == pytest.approx(done["w"].iloc[1])
    for name in ("sweep.md", "sweep.tex", "error-unknowns.svg", "error-time.pdf", "index.html"):
        assert (tmp_path / name).stat().st_size > 500


def test_families_and_distortion_change_the_mesh():
    vary = {"family": ["uniform", "graded", "adaptive"], "distortion": [0, 0.2]}
    errors = pb.sweep("simply-supported-centre-force", vary, workers=1)["error_energy"]
    assert errors[:4].nunique() == 4 and errors[2:].max() < errors[:2].min() / 5


@pytest.mark.parametrize(
    "key, value, path, wanted",
    [
        ("B", 3.0, None, "ambiguous"),
        ("b", 3.0, ("geometry", "b"), 3),
        ("top.C", 2.0, ("edges", "top"), {"B": "inf", "C": 2, "spring": 0}),
        ("all", "clamped", ("edges", "left"), "clamped"),
        ("taper_y", 0.1, ("thickness", "law"), "linear"),
        ("loads.at.x", 0.1, ("loads", 0, "at"), [0.1, 0.5]),
    ],
)
def test_any_key_can_be_named(key, value, path, wanted):
    variable = Variable(pb.load_case("simply-supported-centre-force"))
    if path is None:
        with pytest.raises(pb.InputError, match=wanted):
            variable.full_name(key)
        return
    found = to_tables(variable.case_with({variable.full_name(key): value}))
    for part in path:
        found = found[part]
    assert found == wanted


def test_values_as_they_are_typed():
    words = ["a=1:2:3", "n=2:8:3:log", "top=free,{B=1, C=inf}", "at=[0,1],[2,3]", "p=max(x,y)", "-1.5"]
    assert list(read_variations(words).values()) == [
        [1, 1.5, 2],
        [2, 4, 8],
        ["free", {"B": 1, "C": np.inf}],
        [[0, 1], [2, 3]],
        ["max(x,y)", -1.5],
    ]


def test_an_interrupted_sweep_resumes_and_loses_nothing(tmp_path, monkeypatch):
    def interrupt(text, done, total):
        if done == 3:
            raise KeyboardInterrupt

    vary = {"method": "reference", "p": range(1, 7)}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("platebench.sweeping.progress_display", lambda *_, **__: nullcontext(interrupt))
        pb.sweep(DISC, vary, out=tmp_path, workers=1)
    with open(tmp_path / "points.jsonl", "a") as journal:
        journal.write('\n{"version": 1, "key": "torn')
    calls, solved = [], point._solved
    monkeypatch.setattr(point, "_solved", lambda *a, **k: calls.append(1) or solved(*a, **k))
    frame = pb.sweep(DISC, vary, out=tmp_path, workers=1)
    assert len(calls) == 3 and frame["w"].tolist() == pytest.approx(frame["w"][0] * np.arange(1, 7))
    assert pb.sweep("annulus", vary, out=tmp_path, workers=1)["w"][0] != frame["w"][0] and len(calls) == 9


def test_a_cluster_finishes_the_sweep_when_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    journal, vary, killed_at = tmp_path / "points.jsonl", {"p": range(1, 61), "divisions": 4}, []
    with distributed.LocalCluster(**options, local_directory=tmp_path / "dask") as cluster:

        def kill_a_worker():
            while not (journal.exists() and journal.read_text().count("\n") >= 8):
                time.sleep(0.005)
            cluster.workers[0].process.process._process.kill()
            killed_at.append(journal.read_text().count("\n"))

        threading.Thread(target=kill_a_worker, daemon=True).start()
        frame = pb.sweep(DISC, vary, out=tmp_path, scheduler=cluster.scheduler_address)
    assert killed_at[0] < 60 and set(frame["status"]) == {"done"}
    assert frame["w"].tolist() == pytest.approx(5.3 / 1.3 / 64 * np.arange(1, 61))


@pytest.mark.parametrize("vary, status", [("p=1,2", 0), ("nu=0.2,0.9", 1), ("nu=0.9", 2), ("nuu=1", 2), ("p=1:2", 2)])
def test_the_command_s_status(tmp_path, capsys, vary, status):
    words = ["sweep", DISC, "--vary", vary, "--method", "reference", "--workers", "1", "--json", "--out", str(tmp_path)]
    assert main(words) == status
    out = capsys.readouterr().out
    assert not out if status == 2 else len(json.loads(out)["points"]) == 2


@pytest.mark.parametrize(
    "name, method, judge",
    [("clamped-square", "ritz", "outline"), ("simply-supported-square", "navier", "tapered-harmonics")],
)
def test_a_series_is_not_judged_by_itself(name, method, judge):
    row = pb.sweep(name, {"method": method}, workers=1).iloc[0]
    assert row["reference"] == judge and 0 < row["error_L2"] < 1e-7 and "L2" in row["limited"].split()


def test_no_order_is_given_where_the_reference_s_energy_is_too_rough(monkeypatch):
    vary = {"divisions": [4, 8], "p": 1.25}
    assert pb.sweep("simply-supported-square", vary, workers=1)["order_energy"].iloc[1] > 2
    own = {"L2": 0, "energy": 1e-2}
    monkeypatch.setattr(point, "_JUDGES", {})
    monkeypatch.setattr("platebench.benchmarks.studies.error_measures.reference_errors", lambda *_: own)
    last = pb.sweep("simply-supported-square", vary, workers=1).iloc[1]
    assert last["limited"] == "energy" and np.isnan(last["order_energy"]) and last["order_L2"] > 4


def test_layers_put_a_vertex_under_a_force_in_every_family():
    case = plate(loads=[pb.PointLoad(1, (0.4, 0.45))])
    for settings in ({}, {"distortion": 0.1}, {"family": "graded"}):
        mesh = point._solved(case, "morley", divisions=4, layers=1, **settings).mesh
        assert mesh.coordinates[mesh.vertex_at((0.4, 0.45))] == pytest.approx([0.4, 0.45], abs=1e-12)


def test_a_journal_of_version_1_is_resumed(tmp_path, monkeypatch):
    stored = (TESTS / "stored" / "points-1.jsonl").read_text()
    (tmp_path / "points.jsonl").write_text(stored)
    monkeypatch.setattr("platebench.benchmarks.sweep.running.metadata.version", lambda name: "0.1.0")
    frame = pb.sweep("simply-supported-square", {"divisions": [2, 4, 8]}, out=tmp_path, workers=1)
    assert frame["time"][:2].tolist() == [json.loads(line)["row"]["time"] for line in stored.split("\n")[1:]]
    assert frame["order_L2"][1:].tolist() == pytest.approx([5, 5], abs=0.5)
