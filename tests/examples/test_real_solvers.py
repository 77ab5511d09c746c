"""CalculiX and PyNite, through the examples that users copy."""

import runpy
import shutil
from functools import partial
from pathlib import Path

import pytest

import platebench as pb
from plates import plate

EXAMPLES = Path(__file__).parents[2] / "examples"
THICK = pb.ConstantThickness(0.1)


@pytest.fixture
def calculix(tmp_path):
    if not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed")
    return partial(runpy.run_path(str(EXAMPLES / "check_calculix.py"))["check_calculix"], folder=tmp_path)


@pytest.fixture
def pynite():
    pytest.importorskip("Pynite")
    return runpy.run_path(str(EXAMPLES / "check_pynite.py"))["pynite"]


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("simply-supported-square", {"levels": 3}),
        ("simply-supported-square", {"cells": "triangles"}),
        ("clamped-rhombus-60", {}),
        ("tapered-on-edge-beams", {}),
        ("torsion-beams", {"levels": 3}),
        ("tapered-disc", {"levels": 3}),
        (plate(edges={"left": {"B": "inf", "spring": 5}, "all": "simply-supported"}), {"levels": 3}),
        (
            plate(material=pb.Rigidities(3, 1, 0.4, 0.5), edges="simply-supported", loads=pb.PointLoad(1, (0.5, 0.5))),
            {},
        ),
    ],
    ids=["S8R", "S6", "slanted", "beams", "torsion", "disc", "spring", "orthotropic under a force"],
)
def test_calculix_passes_on_the_exported_decks(calculix, case, options):
    result = calculix(case, **options)
    assert result.passed, result


def test_calculix_fails_on_a_thick_plate_and_shear_is_named(calculix):
    result = calculix(plate(edges="simply-supported", thickness=THICK), levels=3)
    assert result.verdict == "failed" and "shear deformation" in result.causes[0]


@pytest.mark.parametrize("case", ["clamped-square", "tapered-wall"])
def test_pynite_s_thin_plate_converges_at_second_order(pynite, case):
    result = pb.check(case, pynite, cells="quads", levels=3, expect_order=2)
    assert result.passed, result


def test_pynite_s_quad_is_recognised_as_a_thick_plate_element(pynite):
    result = pb.check(plate(thickness=THICK), partial(pynite, element="quad"), cells="quads", levels=3)
    assert result.verdict == "failed" and "shear deformation" in result.causes[0]
