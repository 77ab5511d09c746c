import subprocess
import sys

import platebench as pb

SUITE = """
import pytest
import platebench as pb

def mine(case, mesh):
    if isinstance(case.geometry, pb.Annulus):
        raise NotImplementedError("no holes")
    slip = -1 if case.name == "simply-supported-patch" else 1
    return slip * pb.solve(case).deflection(*mesh.points.T) * (1 + 0.1 * mesh.size**2)

@pytest.mark.platebench("levy-*", "annulus", "simply-supported-patch", expect_order=2, levels=3)
def test_plates(check_plate):
    check_plate(mine)
"""


def test_catalogue_cases_become_tests_in_another_suite(tmp_path):
    (tmp_path / "test_mine.py").write_text(SUITE)
    command = [sys.executable, "-m", "pytest", "-q", "--strict-markers", "--platebench-out", "plates.json"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 2 passed, 1 skipped" in output and "flipped sign" in output
    summary = pb.load_results(tmp_path / "plates.json").summary()
    assert list(summary["verdict"]) == ["passed", "passed", "failed"] and set(summary["method"]) == {"mine"}
