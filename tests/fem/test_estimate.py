"""The hp estimate measures its rate, and so holds without the list of singular points."""

from dataclasses import replace

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.crosscheck.hidden import check_hidden
from platebench.benchmarks.crosscheck.plates import random_plate
from platebench.cases.corners.singularities import hidden_singularities, singularities
from platebench.fem.hp import shares, thin
from platebench.fem.hp.rates import Resolutions
from platebench.fem.solving import solve_case
from platebench.meshes.families import study_mesh
from plates import plate

ELEMENTS = ("argyris", "mindlin")
STRONG = [
    ("simply-supported-rhombus-30", None),
    ("clamped-l-shape", None),
    ("skew-deck-60", None),
    ("simply-supported-rhombus-30", "mindlin"),
]


def strong_plate(name, theory):
    return pb.load_case(name, theory=theory, slenderness=10 if theory else None)


@pytest.mark.parametrize("degrees", [(7, 5, 6), (8, 6, 5), (13, 11, 9)])
@pytest.mark.parametrize("rate", [0.1, 0.8, 4, 20])
def test_three_degrees_give_the_rate_and_the_remainder_of_a_power_law(degrees, rate):
    fine, coarse, third = np.array(degrees, float) ** -rate
    measured = Resolutions(*degrees).rates(np.array(coarse - fine), np.array(third - fine))
    assert measured == pytest.approx(rate, abs=1e-3)
    assert Resolutions(*degrees).remainder(measured) * (coarse - fine) == pytest.approx(fine, rel=1e-2)


def test_junctions_are_the_corners_the_ends_of_lines_and_the_forces():
    case = plate(loads=[pb.PointLoad(1, (0.7, 0.8))], walls=[pb.Wall((0, 0.4), (0.45, 0.4))])
    mesh = study_mesh(case)
    wanted = [(0, 0), (1, 0), (1, 1), (0, 1), (0.7, 0.8), (0, 0.4), (0.45, 0.4)]
    assert {mesh.vertex_at(point) for point in wanted} <= set(mesh.junctions)
    assert len(mesh.junctions) < len(mesh.points)


@pytest.mark.parametrize(("name", "theory"), STRONG)
def test_strong_corners_need_no_foresight(name, theory):
    (claim,) = check_hidden(strong_plate(name, theory), [1e-2 if theory else 1e-3], ELEMENTS).claims
    assert claim.true_over_stated + claim.resolution < 1


@pytest.mark.parametrize("name", ["panel-on-stiff-beams", "clamped-rhombus-60", "mixed-edges-square"])
def test_nor_do_weak_corners_that_a_coarse_cell_masks(name):
    assert not check_hidden(pb.load_case(name), [1e-3, 1e-4], ELEMENTS).faults


def test_a_coarse_cell_s_own_rate_would_misjudge_them(monkeypatch):
    monkeypatch.setattr(shares, "_MASKED", np.inf)
    monkeypatch.setattr(shares, "_BIAS_IN_COARSE_CELLS", -10)
    assert check_hidden(pb.load_case("clamped-rhombus-60"), [1e-3], ELEMENTS).faults


@pytest.mark.parametrize(("name", "theory"), STRONG)
def test_without_the_measurement_they_are_misjudged(name, theory, monkeypatch):
    def hidden_error():
        with hidden_singularities():
            solution = solve_case(replace(case), "mindlin" if theory else "argyris", tol=1e-3, most=4000)
        return np.abs(solution.deflection(x, y) - exact).max() / solution.uncertainty(x, y).w.max()

    case = strong_plate(name, theory)
    x, y = case.geometry.sample(21)
    exact = pb.solve(case, "mindlin" if theory else "argyris", tol=1e-3 if theory else 1e-7).deflection(x, y)
    monkeypatch.setattr(Resolutions, "rates", lambda _, to_coarse, to_third: np.full(to_coarse.shape, np.inf))
    assert hidden_error() > 1.5


def test_the_mesh_is_graded_where_the_measurement_points():
    case = pb.load_case("clamped-l-shape")
    reentrant = singularities(case)[0].at
    with hidden_singularities():
        solution = pb.solve(replace(case), "argyris", tol=1e-5)
    mesh = solution.mesh
    assert (
        solution.converged and mesh.longest_facets.argmin() in mesh.triangles[mesh.cells_at(mesh.vertex_at(reentrant))]
    )
    assert mesh.longest_facets.min() < 1e-3


def test_a_wrong_exponent_is_overruled(monkeypatch):
    def true_over_stated():
        solution = solve_case(replace(case), "argyris", tol=1e-3, most=4000)
        return np.abs(solution.deflection(x, y) - exact).max() / solution.uncertainty(x, y).w.max()

    case = pb.load_case("simply-supported-rhombus-30")
    x, y = case.geometry.sample(21)
    exact = pb.solve(case).deflection(x, y)
    too_mild = [replace(point, exponent=point.exponent + 2) for point in singularities(case)]
    monkeypatch.setattr(thin, "singularities", lambda _: too_mild)
    assert true_over_stated() < 1
    monkeypatch.setattr(shares, "_SCATTER", np.inf)
    assert true_over_stated() > 3


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", ["classical", "slabs", "outlines", "modes", "thick"])
def test_random_plates_need_no_foresight(family, seed):
    found = check_hidden(random_plate(family, seed), [1e-2], ELEMENTS)
    assert found.claims and not found.faults
