import importlib.util
import math

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.speed.back_ends import BACK_ENDS
from platebench.fem.drivers.static import solve_static
from platebench.fem.families import fixed_space
from platebench.fem.kirchhoff.system import ThinSystem
from plates import independent_values, plate

CLAMPED_CENTRE = independent_values()["clamped-square"][0]["w"]


@pytest.mark.parametrize("distortion", [0, 0.2])
@pytest.mark.parametrize("name", ["manufactured-taper", "manufactured-slanted", "manufactured-beams"])
@pytest.mark.parametrize("element, levels, energy, L2", [("morley", 5, 1, 2), ("argyris", 4, 4, 6)])
def test_full_order_on_smooth_solutions(name, distortion, element, levels, energy, L2):
    study = pb.run(name, methods=element, levels=levels, distortion=distortion).cases[0]["studies"][0]
    assert study["verdict"] == "passed"
    assert [study["observed"]["energy"], study["observed"]["L2"]] == pytest.approx([energy, L2], rel=0.08)
    assert 0.5 < study["levels"][-1]["effectivity"] < 4


def test_full_order_on_a_true_circle_with_edge_data():
    case = plate(pb.Annulus(1, 0.5), {"rim": "simply-supported", "hole": "free"}, manufactured="sin(2*x + y)")
    assert [study["verdict"] for _, study in pb.run(case, levels=3).studies()] == ["passed", "passed"]


@pytest.mark.parametrize("divisions, error", [(40, 1e-9), (128, 1e-10)])
def test_argyris_is_not_spoiled_by_refinement(divisions, error):
    w = pb.solve("clamped-square", "argyris", divisions=divisions).deflection(0.5, 0.5)
    assert w == pytest.approx(CLAMPED_CENTRE, rel=error, abs=0)


def test_a_turned_square_is_still_simply_supported():
    corners = np.exp(0.5j) * np.array([0, 1, 1 + 1j, 1j])
    case, centre = plate(pb.Polygon([(z.real, z.imag) for z in corners]), "simply-supported"), corners.mean()
    assert pb.solve(case, "argyris", divisions=8).deflection(centre.real, centre.imag) == pytest.approx(0.00406235)


def test_the_disc_is_the_circle_and_not_the_polygon():
    exact = independent_values()["tapered-disc"][0]["w"]
    assert pb.solve("tapered-disc", "argyris", divisions=6).deflection(0, 0) == pytest.approx(exact, rel=1e-6)
    coarse, fine = (pb.solve("tapered-disc", "morley", divisions=n).deflection(0, 0) - exact for n in (20, 40))
    assert coarse / fine == pytest.approx(4, rel=0.05)


def test_an_infinite_torsion_is_a_constraint_and_a_large_one_is_not():
    def slope(C):
        case = plate(edges={"all": "free", "left": pb.Edge(math.inf, C), "right": "simply-supported"})
        return pb.solve(case, "argyris", divisions=4).slopes(0, 0.5).w_x

    assert abs(slope(math.inf)) < 1e-15 and slope(1e6) > 0.04


@pytest.mark.parametrize("name", ["panel-on-clamped-beams", "panel-on-hinged-beams"])
def test_mesnager_s_polynomial_on_beams(name):
    exact = pb.solve(name, "mesnager").deflection(0.25, 0.5)
    assert pb.solve(name, "argyris", divisions=3).deflection(0.25, 0.5) == pytest.approx(exact, rel=1e-12)
    coarse, fine = (pb.solve(name, "morley", divisions=n).deflection(0.25, 0.5) - exact for n in (16, 32))
    assert coarse / fine == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("element", ["morley", "argyris"])
def test_every_boundary_point_is_found(element):
    solution = pb.solve("clamped-rhombus-30", element, divisions=32)
    points = np.hstack([np.linspace(side.start, side.end, 33).T for side in solution.case.geometry.segments])
    assert np.abs(solution.deflection(*points)).max() < 1e-15


def test_a_kinked_thickness_is_followed():
    case = plate(thickness=pb.ExpressionThickness("0.01 * (1 + abs(x - 0.37))"))
    exact = pb.solve(case, tol=1e-7).deflection(0.5, 0.5)
    assert pb.solve(case, "argyris", divisions=16).deflection(0.5, 0.5) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("element, divisions, tolerance", [("argyris", 16, 2e-3), ("morley", 64, 0.04)])
def test_each_reaction_is_the_reference_s(element, divisions, tolerance):
    exact = pb.solve("tapered-wall").reactions()
    found = pb.solve("tapered-wall", element, divisions=divisions).reactions()
    assert found.edges == pytest.approx(exact.edges, abs=tolerance * 0.25)
    assert found.points == pytest.approx(exact.points, abs=tolerance * 0.25)


@pytest.mark.parametrize("element", ["morley", "argyris"])
@pytest.mark.parametrize("solver", ["frontal", *BACK_ENDS])
def test_every_solver_gives_the_same_plate(solver, element):
    if not importlib.util.find_spec({"cholmod": "cvxopt", "pardiso": "pypardiso"}.get(solver, "scipy")):
        pytest.skip(f"the {solver} extra is not installed")
    case = plate(edges={"all": pb.Edge(1, 2), "left": "clamped"}, material=pb.Rigidities(2, 1, 0, 0))
    wanted = pb.solve(case, element, divisions=12).deflection(1, 1)
    system = ThinSystem.of(fixed_space(case, element, 12))
    solve = system.factor([]) if solver == "frontal" else BACK_ENDS[solver](system)
    assert solve_static(system, solve=solve).deflection(1, 1) == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize("family", ["graded", "adaptive"])
def test_refinement_restores_the_order(family):
    study = pb.run("flat-slab", methods="argyris", family=family).cases[0]["studies"][0]
    assert study["verdict"] == "passed" and study["expected"]["energy"] == 4 and study["observed"]["energy"] > 3
    assert last_energy_order(study) > 3.6


@pytest.mark.parametrize("family", ["graded", "adaptive"])
def test_refinement_raises_the_order_at_an_obtuse_corner(family):
    assert last_energy_order(pb.run("skew-deck-60", methods="argyris", family=family).cases[0]["studies"][0]) > 3.3


def last_energy_order(study):
    """Of the finest step that the reference can judge. The first steps are not yet asymptotic."""
    return [level["orders"]["energy"] for level in study["levels"][1:] if "energy" not in level["limited"]][-1]


@pytest.mark.parametrize("element", ["morley", "argyris"])
def test_a_nearly_flat_corner_does_not_fool_the_estimate(element):
    case = plate(pb.Polygon([(0, 0), (1, -0.02), (2, 0), (2, 1), (0, 1)]), "simply-supported")
    exact, solution, points = pb.solve(case), pb.solve(case, element, tol=0.01), case.geometry.sample()
    error = np.abs(solution.deflection(*points) - exact.deflection(*points)).max() / exact.largest_deflection
    assert error < 1.5 * solution.error_estimate


def test_layers_at_a_force_leave_a_support_beside_it_in_place():
    case = plate(loads=[pb.PointLoad(1, (0.53, 0.52))], supports=[(0.5, 0.5)])
    solution = pb.solve(case, "argyris", divisions=8, layers=3)
    assert abs(solution.deflection(0.5, 0.5)) < 1e-12 * solution.largest_deflection
    assert solution.deflection(0.53, 0.52) == pytest.approx(pb.solve(case, tol=1e-4).deflection(0.53, 0.52), rel=0.05)
