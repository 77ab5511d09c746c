"""The trial, on made-up solvers: one that is right, and one of each kind of fault."""

import json
import os
from pathlib import Path

import pytest

import platebench as pb
from platebench.benchmarks.solvers.adapters.registry import registered
from platebench.benchmarks.solvers.trial.suite import chosen_tests
from platebench.command_line import main
from platebench.reports.trial_report import trial_text
from plates import plate

pytestmark = pytest.mark.xdist_group("trial")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("trial")


@pytest.fixture(scope="module")
def trial(folder):
    material, analysis = pb.Isotropic(10920e3, 0.3, density=100), pb.Analysis(type="vibration", modes=1)
    humming = plate(edges="simply-supported", loads=(), material=material, analysis=analysis, name="humming")
    loaded = plate(edges="simply-supported", loads=pb.ExpressionLoad("sin(pi * x) * sin(pi * y)"), name="loaded")
    solvers = ["made_up_solvers:ABSENT", "no_such_module:ADAPTER", "made_up_solvers:MADE_UP"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HUNG_CHILD", str(folder / "child"))
        return pb.trial(solvers, out=folder, cases=[loaded, humming], slenderness=100, timeout=2, workers=1)


def run_of(trial, element, case="loaded"):
    return next(run for run in trial.runs if (run["element"], run["case"]) == (element, case))


@pytest.mark.parametrize("case", ["loaded", "humming"])
def test_a_right_element_passes_after_the_faults_of_others(trial, case):
    run = run_of(trial, "right", case)
    assert (run["verdict"], run["locks"]) == ("passed", False)
    assert (run["observed_order"], run["sensitivity"]) == pytest.approx((2, 1), abs=0.1)


@pytest.mark.parametrize(
    ("element", "case", "verdict", "reason"),
    [
        ("dies", "loaded", "crashed", "out of luck"),
        ("raises", "loaded", "crashed", "ZeroDivisionError"),
        ("hangs", "loaded", "timed out", "within 2 s"),
        ("fragile", "humming", "refused", "does not take vibration"),
    ],
)
def test_each_fault_is_reported(trial, element, case, verdict, reason):
    run = run_of(trial, element, case)
    assert run["verdict"] == verdict and reason in run["reasons"][0]


def test_locking_is_shown_even_where_fine_meshes_pass(trial):
    run = run_of(trial, "locking")
    assert (run["verdict"], run["locks"]) == ("passed", True)


def test_a_missing_solver_says_how_to_get_it(trial):
    absent, broken, _ = trial.solvers
    assert absent["status"] == broken["status"] == "missing"
    assert "ask its makers" in absent["reason"] and "no_such_module" in broken["reason"]


@pytest.mark.skipif(not os.path.isdir("/proc"), reason="needs /proc")
def test_a_hanging_solver_s_own_program_is_stopped(trial, folder):
    status = Path("/proc", (folder / "child").read_text(), "status")
    assert not status.exists() or "zombie" in status.read_text()


def test_a_fault_on_distorted_meshes_alone_counts(trial):
    run = run_of(trial, "fragile")
    assert (run["verdict"], run["distorted"]["verdict"]) == ("passed", "failed") and run["sensitivity"] > 20
    assert trial.counts == {"passed": 3, "failed": 1, "crashed": 2, "timed out": 1, "refused": 5}
    assert "loaded at 100, distorted: w converges to the wrong limit" in trial_text(trial)


def test_the_files_hold_it_all_and_names_stay_text(trial, folder):
    assert json.loads((folder / "trial.json").read_text()) == trial.to_json()
    assert len((folder / "runs.csv").read_text().splitlines()) == 13
    page = (folder / "index.html").read_text()
    assert "made &lt;b&gt;up" in page and "<b>up" not in page and "out of luck" in page


def test_another_package_registers_its_adapter(tmp_path, monkeypatch, capsys):
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[platebench.solvers]\nTheirs = made_up_solvers:ABSENT\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert {"theirs", "calculix"} <= registered().keys()
    assert main(["trial", "theirs", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["solvers"][0]["name"] == "absent"


def test_tags_choose_the_cases():
    cases = chosen_tests(None, ["buckling", "thick"], None, 10, quick=False)
    assert [case.name for case in cases] == list(pb.catalogue("buckling", "thick"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["calculux"], "calculix"),
        (["pynite", "--test", "pach-twist"], "patch-twist"),
        (["pynite", "--tag", "nonsense"], "tag"),
        (["pynite", "--slenderness", "0.5"], "span over thickness"),
        (["pynite", "--timeout", "0"], "timeout"),
    ],
)
def test_bad_input(arguments, cause, capsys):
    assert main(["trial", *arguments, "--json"]) == 2
    assert cause in capsys.readouterr().err


def test_a_crash_comes_with_its_traceback_its_case_and_its_mesh(trial, folder):
    crash = run_of(trial, "raises")["crash"]
    assert "made_up_solvers.py" in crash["traceback"] and "isolation" not in crash["traceback"]
    assert len(crash["mesh"]["points"]) == 25 and pb.load_case(crash["case"]).name == "loaded-100"
    [case] = folder.glob("crashes/*-raises-loaded.toml")
    assert pb.load_case(case).name == "loaded-100" and "$Elements" in case.with_suffix(".msh").read_text()
    assert "1 / 0" in trial_text(trial) and "ZeroDivisionError" in (folder / "index.html").read_text()


def test_the_command_names_the_test_that_failed_and_maps_its_error(tmp_path, capsys):
    words = ["--quick", "--test", "patch-b*", "Mechanism-cell", "--workers", "1", "--out", str(tmp_path)]
    assert main(["trial", "made_up_solvers:TOO_STIFF", *words]) == 1
    text = capsys.readouterr().out
    assert "1 passed, 2 failed" in text and "patch-bending-y: w is off by 1%" in text
    assert (tmp_path / "index.html").read_text().count('alt="the error of w') == 2
    assert pb.load_results(tmp_path).summary()["verdict"].tolist() == ["failed", "failed", "passed"]


def test_the_options_choose_the_tests():
    def labels(cases=None, tests=None, slenderness=None, quick=False):
        return [test.label for test in chosen_tests(cases, None, tests, slenderness, quick)]

    assert labels() == labels(quick=True) and len(set(labels())) == len(labels()) > 50
    assert labels(tests=["locking", "trial-soil"], slenderness=[5, 50]) == [
        "locking",
        "trial-soil at 5",
        "trial-soil at 50",
    ]
    assert labels("annulus") == [f"annulus at {ratio}" for ratio in (1000, 100, 20, 10)]
    assert labels("annulus", "patch-twist", quick=True) == ["patch-twist", "annulus"]
