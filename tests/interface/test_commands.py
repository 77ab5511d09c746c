import json
import re
import subprocess
import sys

import pytest

import platebench as pb
from platebench.command_line import COMMANDS, main
from plates import TESTS


def test_solve_gives_the_fixed_keys_and_null_for_the_unbounded(capsys):
    assert main(["solve", "tapered-disc-centre-force", "--at", "0,0", "--at", "-0.8,0", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert {"case", "method", "dofs", "error_estimate"} <= answer.keys() and answer["dofs"] is None
    centre, ring = answer["points"]
    assert centre["Mx"] is None and ring["x"] == -0.8 and ring["My"] == pytest.approx(0.12706624511)


def test_solve_in_text_with_reactions_and_fields(tmp_path, capsys):
    words = ["solve", "flat-slab", "--method", "argyris", "--divisions", "4", "--layers", "2", "--reactions"]
    assert main([*words, "--vtu", str(tmp_path / "f.vtu")]) == 0
    assert re.search(r"total +1\n", capsys.readouterr().out) and (tmp_path / "f.vtu").exists()
    assert main(["solve", "annulus", "--tol", "1e-17"]) == 1


@pytest.mark.parametrize(
    "words, message",
    [
        ("solve clamped-square --method navier", "These do: reference, ritz, lardy"),
        ("solve clamped-square --method argyris --divisions 100000", "beyond the limit"),
        ("solve clamped-square --method argiris", "did you mean 'argyris'"),
        ("solve clamped-square --at 2,2", "outside the plate"),
        ("solve clamped-square --tol nan", "tol"),
        ("solve clamped-squar", "did you mean 'clamped-square'"),
        ("show missing.toml", "missing.toml: cannot be read"),
        ("run annulus --distortion 2", "distortion"),
        ("compare a.json b.json", "a.json: cannot be read"),
    ],
)
def test_refusals(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


def test_what_show_prints_is_a_case_file_that_runs(tmp_path, capsys):
    main(["show", "tapered-on-edge-beams"])
    (tmp_path / "mine.toml").write_text(text := capsys.readouterr().out, "utf-8")
    assert "favre-schumann" in text and "doi:" in text
    assert main(["run", str(tmp_path / "mine.toml"), "--method", "argyris", "--out", str(tmp_path)]) == 0
    assert "unknowns" in capsys.readouterr().out and (tmp_path / "index.html").exists()


@pytest.mark.parametrize("word", ["--help", "list"])
def test_help_and_list_import_no_numerical_library(word):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "platebench", word], capture_output=True, text=True
    )
    assert done.returncode == 0 and "platebench.command_line" in done.stderr
    assert not re.search("numpy|scipy|pandas|matplotlib|skfem|sympy", done.stderr)


def test_every_public_name_and_command_loads_and_is_documented():
    manual = "".join(page.read_text("utf-8") for page in (TESTS.parent / "docs").glob("*.md"))
    for name in pb.__all__:
        assert getattr(pb, name).__name__ == name and re.search(rf"[`.]{name}\b", manual), name
    for command in COMMANDS:
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
        assert f"platebench {command}" in manual


def test_the_readme_s_python_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (TESTS.parent / "README.md").read_text("utf-8"), re.S)[1])
    printed = capsys.readouterr().out
    assert "0.00" in printed
    # Timoshenko and Woinowsky-Krieger, table 35: w = 0.00220 q a⁴ / D for a clamped plate of sides 1.5 to 1.
    rigidity = 30e9 * 0.2**3 / (12 * (1 - 0.2**2))
    assert float(printed.split()[0]) == pytest.approx(0.00220 * 1e4 * 4**4 / rigidity, rel=2.5e-3)


def test_speed_measures_both_sides_of_the_same_problem(capsys):
    assert main(["speed", "meshes", "--quick", "--repeats", "1", "--json"]) == 0
    theirs, ours = json.loads(capsys.readouterr().out)["trials"][:2]
    assert ours["error"] == pytest.approx(theirs["error"], rel=1e-3) and ours["unknowns"] == theirs["unknowns"]
    assert ours["speed_up"] == theirs["seconds"] / ours["seconds"]


def test_rivals_that_take_turns_each_get_a_row():
    argyris, levy = pb.speed(["references"], quick=True, repeats=2)
    assert (argyris["method"], levy["method"]) == ("argyris", "levy") and 0 < levy["error"] < 1e-8
    assert levy["speed_up"] == argyris["seconds"] / levy["seconds"] and "speed_up" not in argyris
