"""An outside solver in `run` and `sweep`. The made-up ones solve the sine plate, with an error of known shape."""

import json
import subprocess
import sys
import threading
from functools import partial, update_wrapper

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.studies.outside.meshes import outside_family
from platebench.benchmarks.studies.outside.method import Outside
from platebench.benchmarks.sweep.fingerprint import Fingerprint
from platebench.command_line import main
from platebench.meshes.exchanged import CellPoints, triangulated

CASE = "simply-supported-sine"
EXACT = pb.solve(CASE)
NORMS = ("L2", "H1", "energy")


def fields(x, y, factor):
    exact = {"w": EXACT.deflection(x, y), **EXACT.rotations(x, y)._asdict(), **EXACT.moments(x, y)._asdict()}
    return {name: factor * values for name, values in exact.items()}


def solver(case, mesh, keys=None, limit=1.0, order=2, size=0.5):
    """Every quantity, and so every norm, is off by size h^order."""
    answer = fields(*mesh.points.T, limit + size * mesh.size**order)
    return {key: answer[key] for key in keys or answer}


def in_cells(case, mesh, inside=1.0):
    return solver(case, mesh, ["w"]) | {"in_cells": lambda at: fields(at.x, at.y, inside + 0.5 * mesh.size**2)}


def at_centres(case, mesh):
    x, y = mesh.points[mesh.cells].mean(axis=1).T
    return {"x": x, "y": y} | fields(x, y, 1 + 0.5 * mesh.size**2)


def study(method, case=CASE, **options):
    (found,) = pb.run(case, methods=[method], cells="quads", workers=1, **{"levels": 3} | options).cases[0]["studies"]
    return found


def swept(method, out=None, **vary):
    return pb.sweep(CASE, {"method": method, "divisions": [4, 8]} | vary, out=out, workers=1)


@pytest.mark.parametrize(
    ("method", "ways"),
    [
        (in_cells, ["integrated"] * 3),
        (solver, ["summed"] * 3),
        (at_centres, ["summed"] * 3),
        (partial(solver, keys=["w", "theta_x", "theta_y"]), ["summed", "summed", "from differences"]),
        (partial(solver, keys=["w"]), ["summed", "from differences", "left out, as the answer gives no moments"]),
    ],
)
def test_each_norm_is_the_answer_s_own_error_and_says_how_it_was_measured(method, ways):
    row = swept(method, divisions=16, family="trapezoidal").iloc[0]
    for norm, way in zip(NORMS, ways, strict=True):
        assert way in row["measured"]
        if way.startswith("left out"):
            assert f"error_{norm}" not in row
        else:
            assert row[f"error_{norm}"] == pytest.approx(0.5 / 16**2, rel=0.03 if "differences" in way else 1e-9)


@pytest.mark.parametrize("keys", [["w"], ["w", "theta_x", "theta_y"], None])
def test_exact_nodal_values_show_no_error_of_interpolation(keys):
    frame = swept(partial(solver, keys=keys, size=0), distortion=0.3)
    assert frame.filter(regex="error_(L2|H1|energy)").max(axis=None) < 1e-12


def test_a_few_points_make_no_norm():
    found = study(lambda case, mesh: {"x": [0.5], "y": [0.5], "w": fields(0.5, 0.5, 1 + mesh.size**2 / 2)["w"]})
    assert not found["levels"][-1]["errors"].keys() & NORMS and "do not cover" in found["measured"]["L2"]


def test_a_value_is_the_solver_s_own_at_its_nearest_point():
    vary = {"method": [solver, in_cells], "divisions": 4}
    frame = pb.sweep(CASE, vary, at=(0.3, 0.45), workers=1)
    assert frame[["x", "y"]].to_numpy().tolist() == [[0.25, 0.5], [0.3, 0.45]]
    assert list(frame["w"]) == pytest.approx((1 + 0.5 / 16) * EXACT.deflection(frame["x"], frame["y"]))


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (partial(solver, limit=1.003, size=30), "wrong limit"),  # its errors fall at order 2 on these meshes
        (partial(in_cells, inside=1.05), "Mx converges to the wrong limit"),
        (lambda case, mesh: in_cells(case, mesh, 1.05) | solver(case, mesh), "from in_cells, w converges to the wrong"),
        (partial(solver, order=1), "L2 order is 1.00 where 2 is expected"),
        (pb.SolverElement("claims", solver, theory="kirchhoff", orders={"L2": 4}), "where 4 is expected"),
        (partial(solver, limit=np.nan), "not a finite number"),
        (lambda case, mesh: 1 / 0, "ZeroDivisionError: division by zero (test_outside_studies.py, line"),
        (lambda case, mesh: sys.exit(0), "SystemExit"),
        (lambda case, mesh: solver(case, mesh) | {"in_cells": lambda at: {"Mxx": at.x}}, "did you mean 'Mx'"),
    ],
)
def test_a_wrong_solver_fails(method, words):
    found = study(method)
    assert found["verdict"] == "failed" and words in found["reason"]


def test_a_right_one_shares_the_table_the_plot_and_the_gate(tmp_path):
    results = pb.run(CASE, methods=["morley", solver], family="trapezoidal", levels=3, out=tmp_path)
    assert results.passed and list(results.summary()["observed_H1"]) == pytest.approx([2, 2], abs=0.1)
    assert [(axes.get_title(), len(axes.lines)) for axes in results.plot().axes] == [
        (title, 2) for title in ("L2", "H1 seminorm", "energy")
    ]
    assert "summed over the answer" in (tmp_path / "index.html").read_text("utf-8")
    assert "solver" in (tmp_path / "levels.csv").read_text("utf-8")
    pb.accept(pb.run(CASE, methods=solver, levels=3), baseline := tmp_path / "baseline.json")
    assert pb.compare(baseline, pb.run(CASE, methods=solver, levels=3)).passed
    assert not pb.compare(baseline, pb.run(CASE, methods=partial(solver, size=0.6), levels=3)).passed


def test_a_refused_case_is_skipped_but_refusing_all_is_no_pass():
    element = pb.SolverElement("mine", solver, theory="kirchhoff")
    some = pb.run([CASE, "vibration-clamped"], methods=element, levels=3, workers=1)
    assert some.passed and [case["name"] for case in some.cases] == [CASE]
    assert "does not take vibration" in some.data["skipped"][0]["reason"]
    assert not pb.run(CASE, methods=element, family="adaptive").passed
    assert swept(element, family="adaptive")["status"].eq("refused").all()


def test_a_thick_element_is_judged_on_its_twin_unless_the_theory_is_given():
    element = pb.SolverElement("thin at heart", partial(solver, keys=["w"]), theory="mindlin")
    case = pb.load_case(CASE, slenderness=10)
    assert "Mindlin's theory" in study(element, case)["notes"][0] and study(element, case)["verdict"] == "failed"
    assert study(element, case, theory="kirchhoff")["verdict"] == "passed"


@pytest.mark.parametrize(("factor", "verdict"), [(1, "passed"), (-1, "inconclusive")])
def test_only_undecided_shear_forces_are_excused_on_trapezoids(factor, verdict, monkeypatch):
    monkeypatch.setattr("platebench.benchmarks.studies.meshes._FURTHER_LEVELS", 0)

    def with_shears(case, mesh):
        scatter = 0.2 * (-1.0) ** np.arange(len(mesh.points))
        shears = np.array(EXACT.shears(*mesh.points.T)) * (factor + scatter)
        return solver(case, mesh) | {"Qx": shears[0], "Qy": shears[1]}

    found = study(with_shears, family="trapezoidal", levels=4)
    assert found["verdict"] == verdict and ("Qx, Qy" if factor > 0 else "shear forces stay off") in found["reason"]


@pytest.mark.parametrize(("limit", "verdict"), [(1, "passed"), (1.004, "failed")])
def test_modes(limit, verdict):
    case = pb.load_case("abaqus-buckling-square")
    values = pb.solve(case).values
    found = study(lambda case, mesh: values * (limit + mesh.size**2), case)
    assert found["verdict"] == verdict and all(
        level["errors"]["modes"] == pytest.approx(limit - 1 + level["h"] ** 2) for level in found["levels"]
    )


def test_a_sweep_resumes_only_the_rows_of_the_same_code(tmp_path, monkeypatch):
    monkeypatch.setattr("platebench.sweeping.write_sweep", lambda *_: None)
    calls, settings = [], {"size": 0.5}

    def mine(case, mesh):
        calls.append(mesh.size)
        return solver(case, mesh, **settings)

    first = swept(mine, tmp_path)
    assert swept(mine, tmp_path).equals(first) and len(calls) == 2 and first["order_H1"][1] == pytest.approx(2)
    settings["size"] = 1.0
    assert list(swept(mine, tmp_path)["error_L2"]) == pytest.approx(2 * first["error_L2"])
    both = swept([lambda c, m: solver(c, m, size=1), lambda c, m: solver(c, m, size=3)], tmp_path, divisions=4)
    assert list(both["method"]) == ["lambda", "lambda (2)"] and list(both["error_L2"]) == pytest.approx(
        [1 / 16, 3 / 16]
    )


def test_a_fingerprint_follows_the_files_that_a_solver_imports(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("import later_helper")

    def mine(case, mesh):
        import late_helper  # noqa: F401

    prints = []
    for text in ("E = 1", "E = 1", "E = 2"):
        (tmp_path / "later_helper.py").write_text(text)
        prints.append(Fingerprint.of(mine))
    assert prints[0] == prints[1] != prints[2]
    wrapped = [Fingerprint.of(update_wrapper(partial(solver, size=size), solver)) for size in (1, 1, 2)]
    assert wrapped[0] == wrapped[1] != wrapped[2]
    opaque = partial(solver, lock=threading.Lock())
    assert Fingerprint.of(opaque) != Fingerprint.of(opaque)


def test_a_solver_that_cannot_be_sent_runs_in_this_process():
    lock = threading.Lock()
    frame = pb.sweep(CASE, {"method": lambda case, mesh: lock and solver(case, mesh), "divisions": [2, 4]}, workers=2)
    assert frame["status"].eq("done").all()


def test_the_command_and_its_workers_find_a_module_in_the_current_folder(tmp_path):
    (tmp_path / "mine.py").write_text("def solve(case, mesh):\n    print('noise')\n    return 0 * mesh.points[:, 0]\n")
    words = ["sweep", CASE, "--vary", "method=mine:solve", "divisions=2,4", "--workers", "2", "--json"]
    done = subprocess.run([sys.executable, "-P", "-m", "platebench", *words], cwd=tmp_path, capture_output=True)
    assert [point["error_L2"] for point in json.loads(done.stdout)["points"]] == [1, 1]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("absent:solve", "No module named 'absent'"),
        ("skfem:ElementQuadBSF", "did you mean 'ElementQuadBFS'"),
        ("skfem:ElementTriP2", "no second derivatives"),
        ("math:pi", "must be a name, a function"),
        ("morly", "did you mean 'morley'"),
    ],
)
def test_a_bad_method_is_bad_input(name, words, tmp_path, capsys):
    assert main(["run", CASE, "--method", name, "--out", str(tmp_path)]) == 2 and words in capsys.readouterr().err


@pytest.mark.parametrize(("name", "family", "distortion"), [
    ("cantilever-square", "graded", 0), ("clamped-l-shape", "graded", 0), ("simply-supported-patch", "uniform", 0.3)
])  # fmt: skip
def test_quads_stay_conforming_and_convex(name, family, distortion):
    case = pb.load_case(name)
    meshes = outside_family(Outside("mine", solver, "quads", {"energy": 2}), case, family, distortion)
    _, mesh = next(meshes), next(meshes)
    sides = np.sort(np.stack([mesh.cells, np.roll(mesh.cells, 1, axis=1)], -1).reshape(-1, 2))
    assert (np.unique(sides, axis=0, return_counts=True)[1] == 1).sum() == sum(map(len, mesh.edges.values()))
    assert triangulated(mesh, overlapping=True).areas.min() > 0 and mesh.areas.sum() == pytest.approx(
        case.geometry.area
    )
    assert mesh.areas.max() > (3 if family == "graded" else 1.2) * mesh.areas.min()
    corners = CellPoints.corners(mesh)
    assert np.array(CellPoints.at(mesh, *corners[:3])[3:]) == pytest.approx(np.array(corners[3:]), abs=1e-7)
