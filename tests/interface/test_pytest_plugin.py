import subprocess
import sys

import pytest

import platebench as pb
from platebench.benchmarks.solvers.examination.suite import default_suite

SUITE = """
import numpy as np
import pytest
import platebench as pb

def mine(case, mesh):
    if isinstance(case.geometry, pb.Annulus):
        raise NotImplementedError("no holes")
    slip = -1 if case.name == "simply-supported-patch" else 1
    return slip * pb.solve(case).deflection(*mesh.points.T) * (1 + 0.1 * mesh.size**2)

@pytest.mark.platebench("levy-clamped-*", "annulus", "simply-supported-patch", expect_order=2, levels=3)
def test_plates(check_plate):
    check_plate(mine)

@pytest.mark.platebench("simply-supported-sine", levels=1)
def test_undecided(check_plate):
    check_plate(mine, name="coarse")

@pytest.mark.platebench("vibration-clamped", tags="vibration", levels=3)
def test_modes(check_plate):
    check_plate(lambda case, mesh: np.array([35.98519, 73.39385, 73.39385]) * (1 + mesh.size**2), name="modal")

@pytest.mark.platebench("clamped-square", "panel-on-hinged-beams", theory="mindlin", slenderness=10)
def test_twins(plate_case):
    assert plate_case.is_thick and plate_case.nominal_thickness == pytest.approx(0.1)
"""


@pytest.fixture
def run(tmp_path, capsys):
    """Runs a suite of its own in this process, and gives what pytest printed."""

    def run(suite, *options):
        file = tmp_path / f"{tmp_path.name}_{abs(hash(suite))}.py"
        file.write_text(suite)
        usual = ["-q", "--strict-markers", f"--rootdir={tmp_path}", "-p", "no:cacheprovider", "--import-mode=importlib"]
        run.status = pytest.main([str(file), *usual, *options])
        return capsys.readouterr().out

    return run


def collected(run, marker):
    output = run(f"import pytest\n{marker}\ndef test_it(plate_case): pass\n", "--collect-only")
    return {line.partition("[")[2][:-1] for line in output.splitlines() if "::test_it[" in line} or output


def test_catalogue_cases_become_tests_in_another_suite(run, tmp_path):
    output = run(SUITE, "--platebench-out", str(tmp_path / "plates.json"))
    assert "2 failed, 3 passed, 2 skipped" in output and "flipped sign" in output and "INCONCLUSIVE" in output
    summary = pb.load_results(tmp_path / "plates.json").summary()
    assert list(summary["verdict"]) == ["passed", "failed", "inconclusive", "passed"]


def test_the_marker_selects_by_tags_and_by_default_has_the_trial_s_plates(run):
    default = collected(run, "")
    assert len(default) == 14 and default < pb.catalogue("trial").keys()
    assert collected(run, "@pytest.mark.platebench(tags=['buckling', 'thick'])") == {*pb.catalogue("buckling", "thick")}


@pytest.mark.parametrize("options, cause", [("'levy-*', tags='round'", "none of its cases"), ("tags='rond'", "round")])
def test_a_marker_that_selects_nothing_is_an_error(run, options, cause):
    output = collected(run, f"@pytest.mark.platebench({options})")
    assert cause in output and "1 error" in output


HEAD = """
import os
import pytest
import platebench as pb

plates = pytest.mark.platebench("simply-supported-sine", levels=3)

def mine(case, mesh):
    return pb.solve(case).deflection(*mesh.points.T) * (1 + 0.1 * mesh.size**2)

def refusing(case, mesh):
    raise NotImplementedError

def test_something_else():
    pass
"""
GOOD = HEAD + "@plates\ndef test_it(check_plate): check_plate(mine)\n"
UNJUDGED = {
    "refused": "@plates\ndef test_it(check_plate): check_plate(refusing)\ndef test_case(plate_case): pass",
    "marked": "@plates\n@pytest.mark.skip\ndef test_it(plate_case): pass",
    "never called": "@plates\ndef test_it(check_plate): pass",
}
NOTHING = "no plate was judged"


@pytest.mark.parametrize("how", UNJUDGED)
def test_a_run_that_judged_no_plate_fails_and_leaves_no_green(run, tmp_path, how):
    path = tmp_path / "plates.json"
    assert NOTHING not in run(GOOD, f"--platebench-out={path}") and run.status == 0
    before, baseline = path.read_bytes(), pb.accept(path, tmp_path / "baseline.json")
    assert NOTHING in run(HEAD + UNJUDGED[how], f"--platebench-out={path}") and run.status == 1
    with pytest.raises(pb.InputError, match="left from an earlier run"):
        pb.compare(baseline, path)
    assert path.read_bytes() == before
    run(GOOD, f"--platebench-out={path}")
    assert pb.compare(baseline, path).passed


def test_a_module_of_plates_that_skips_itself_fails_the_run(run, tmp_path):
    (other := tmp_path / "skipped_plates.py").write_text("import pytest\npytest.importorskip('no_solver')\n" + GOOD)
    assert NOTHING not in run(HEAD) and NOTHING in run(HEAD, str(other)) and run.status == 1


def test_looking_loses_nothing_and_another_writer_s_file_is_refused(run, tmp_path):
    run(GOOD, f"--platebench-out={tmp_path / 'plates.json'}")
    path, baseline = tmp_path / "plates.json", pb.accept(tmp_path / "plates.json", tmp_path / "baseline.json")
    before = path.read_bytes(), baseline.read_bytes()
    for option in ("--help", "--markers", "--fixtures", "--collect-only", "--setup-plan"):
        assert NOTHING not in run(GOOD, "--platebench-out", str(path), option) and run.status == 0
    assert "passed" not in run(GOOD, f"--platebench-out={baseline}") and run.status == pytest.ExitCode.USAGE_ERROR
    assert (path.read_bytes(), baseline.read_bytes()) == before and pb.compare(baseline, path).passed


CRASHES = """
@plates
def test_raises(check_plate): check_plate(lambda case, mesh: 1 / 0, name="mine")
@plates
def test_passes(check_plate): check_plate(mine)
@plates
def test_fails_first(check_plate): raise OSError("no licence")
"""


def test_crashes_are_stored_and_a_later_pass_hides_none(run, tmp_path):
    run(HEAD + CRASHES, f"--platebench-out={tmp_path / 'plates.json'}")
    rows = pb.load_results(tmp_path / "plates.json").summary()
    assert list(rows["method"]) == ["mine", "mine (2)", "test_fails_first"]
    assert list(rows["verdict"]) == ["failed", "passed", "failed"]
    assert "ZeroDivisionError" in rows["reason"][0] and "no licence" in rows["reason"][2]


def in_a_process(folder, *words):
    return subprocess.run([sys.executable, "-m", "pytest", *words], cwd=folder, capture_output=True, text=True)


def test_under_xdist_a_dead_worker_is_stored_and_skips_alone_fail(tmp_path):
    pytest.importorskip("xdist")
    dies = "\n@plates\ndef test_dies(check_plate): check_plate(lambda case, mesh: os._exit(1))"
    (tmp_path / "test_a.py").write_text(HEAD + "@plates\ndef test_it(check_plate): check_plate(refusing)" + dies)
    done = in_a_process(tmp_path, "-n1", "-k", "not dies")
    assert done.returncode == 1 and NOTHING in done.stdout
    in_a_process(tmp_path, "-n1", "-k", "dies", "--max-worker-restart=0", "--platebench-out=plates.json")
    assert "crashed" in pb.load_results(tmp_path / "plates.json").summary()["reason"][0]


def test_a_file_that_exists_does_not_move_the_rootdir(tmp_path):
    (project := tmp_path / "project" / "code").mkdir(parents=True)
    (project.parent / "pytest.ini").write_text("[pytest]\npythonpath = code\naddopts = --mine")
    (project / "option.py").write_text("def pytest_addoption(parser): parser.addoption('--mine', action='store_true')")
    (project.parent / "conftest.py").write_text("from option import pytest_addoption")
    (project.parent / "test_a.py").write_text("def test_it(pytestconfig): assert pytestconfig.option.mine")
    (tmp_path / "pytest.ini").touch()
    (tmp_path / "plates.json").touch()
    done = in_a_process(project.parent, "--platebench-out", "../plates.json")
    assert done.returncode == 0 and f"rootdir: {project.parent}\n" in done.stdout and "1 passed" in done.stdout


OWN = {
    "a fixture": "@pytest.fixture(params=[1, 2])\ndef plate_case(request): return request.param\n",
    "a mark": "@pytest.mark.parametrize('other, plate_case', [(0, 1), (0, 2)])\n",
    "a hook": "def pytest_generate_tests(metafunc): metafunc.parametrize('plate_case', [1, 2])\n",
}


@pytest.mark.parametrize("marker", ["", "@pytest.mark.platebench('annulus')\n"])
@pytest.mark.parametrize("own", OWN)
def test_a_user_s_own_plate_case_is_left_alone(run, own, marker):
    test = f"def test_it(plate_case{', other' * (own == 'a mark')}): assert plate_case in (1, 2)"
    assert "2 passed" in run(f"import pytest\n{OWN[own]}{marker}{test}") and run.status == 0


def test_check_plate_takes_the_marker_s_cases_before_a_user_s_own(run, tmp_path):
    own = "@pytest.fixture\ndef plate_case(): return 'simply-supported-disc'\n"
    tests = "def test_own(check_plate, plate_case): check_plate(mine)\n"
    tests += "@plates\ndef test_marked(check_plate, plate_case): check_plate(mine)"
    assert "3 passed" in run(HEAD + own + tests, f"--platebench-out={tmp_path / 'p.json'}")
    names = [case["name"] for case in pb.load_results(tmp_path / "p.json").cases]
    assert names == ["simply-supported-disc", "simply-supported-sine"]


DECLARED = """
thick = pb.SolverElement("Q4", lambda case, mesh: 1 / 0, theory="mindlin", cells="quads")
@plates
def test_declared(check_plate): check_plate(thick)
@pytest.mark.platebench("simply-supported-sine", theory="kirchhoff", levels=3)
def test_overruled(check_plate): check_plate(pb.SolverElement("Q4", mine, theory="mindlin", cells="quads"))
"""


def test_an_element_s_own_theory_holds_unless_the_marker_names_one(run, tmp_path):
    run(HEAD + DECLARED, f"--platebench-out={tmp_path / 'p.json'}")
    assert pb.load_results(tmp_path / "p.json").summary()[["case", "method", "verdict"]].to_numpy().tolist() == [
        ["simply-supported-sine-mindlin", "Q4", "failed"],
        ["simply-supported-sine", "Q4", "passed"],
    ]


BY_DEFAULT = """
import pytest
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE

DKQ, DKT = REFERENCE["DKQ"], REFERENCE["DKT"]

def test_element(check_plate): assert check_plate(DKQ).solver == "DKQ"
def test_function(check_plate): check_plate(DKT.solve)
@pytest.mark.platebench(quick=True, takes=["statics", "heat"], cells="quads")
def test_wrong(check_plate): check_plate(lambda case, mesh: -DKQ(case, mesh)["w"], name="flipped")
def test_crash(check_plate): check_plate(lambda case, mesh: mesh.points[999], name="crashing")
"""


def test_by_default_check_plate_runs_the_trial_s_suite(run, tmp_path):
    listed = run(BY_DEFAULT, "--collect-only", "-k", "test_element")
    assert [line.partition("[")[2][:-1] for line in listed.splitlines() if "::" in line] == [
        test.name for test in default_suite()
    ]
    options = (
        "-k",
        "patch-twist or patch-heat and not orthotropic",
        f"--platebench-out={tmp_path / 'p.json'}",
        f"--basetemp={tmp_path / 't'}",
    )
    output = run(BY_DEFAULT, *options)
    assert "3 failed, 3 passed, 2 skipped" in output and "patch-heat: A difference of temperature" in output
    assert "mesh.points[999]" in output and "its mesh of 16 nodes and 18 cells" in output
    assert sorted(path.suffix for path in tmp_path.glob("t/*0/*")) == [".msh", ".png", ".png", ".toml"]
    rows = pb.load_results(tmp_path / "p.json").summary()
    assert rows.groupby("verdict")["method"].apply(set).to_dict()["failed"] == {"flipped", "crashing"}
