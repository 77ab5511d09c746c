import math

import numpy as np
import pytest

import platebench as pb
from platebench.analytic import favre_oblique
from platebench.analytic.numerics.accuracy import distance
from platebench.analytic.outline import supported_polygon
from platebench.analytic.ritz.grading.plate import Grading
from platebench.analytic.ritz.problem import Problem
from platebench.analytic.ritz.schedules import ByError
from plates import plate

LOADS = [pb.LinearLoad(1, 2, -1), pb.PointLoad(1, (0.6, 0.3))]


@pytest.mark.parametrize("variant, factor, rest", [("polynomial", 0.6100, 1 / 2 + 1 / 4), ("cosine", 0.6570, 1)])
def test_one_term_is_his_printed_formula_and_admits_its_error(variant, factor, rest):
    case = plate(pb.Parallelogram(3, 2, 60))
    solution, centre = pb.solve(case, "favre-oblique", variant=variant), case.geometry.bounds.mean(axis=0)
    w = solution.deflection(*centre)
    assert w == pytest.approx(factor / 12 * 1.5**2 * 0.75**2 / (1.5**2 + 1.5**-2 + rest), rel=1e-4)
    assert solution.error_estimate >= 1 - w / pb.solve(case, tol=1e-4).deflection(*centre) > 0.09


def test_oblique_stresses_are_his_29_and_convert_back():
    solution = pb.solve(plate(pb.Parallelogram(2, 2, 60)), "favre-oblique", terms=1)
    cartesian = solution.stresses(*solution.case.geometry.bounds.mean(axis=0))
    oblique, scale = favre_oblique.oblique_stresses(cartesian, 60), 2.122 * 0.75**0.5 / 2.75 * 0.5e4
    assert oblique == pytest.approx(scale * np.array([1.475, 1.475, -1]), rel=3e-4)
    assert favre_oblique.cartesian_stresses(oblique, 60) == pytest.approx(cartesian)
    assert favre_oblique.plate_equation(60) * 0.75**2 == pytest.approx([1, -2, 3, -2, 1])


def test_the_corrected_formula_holds_on_points_not_used_to_fit_it():
    rng = np.random.default_rng(3)
    for ratio, angle in [*zip(2 ** rng.uniform(-1, 1, 10), rng.uniform(30, 150, 10), strict=True), (0.51, 149)]:
        case = plate(pb.Parallelogram(ratio, 1, angle))
        exact = pb.solve(case, tol=1e-3).deflection(*case.geometry.bounds.mean(axis=0))
        assert favre_oblique.corrected_deflection(ratio, 1, angle) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("geometry", [pb.Parallelogram(1, 1, 75), pb.Parallelogram(2, 1, 100), pb.Rectangle(1, 2)])
def test_the_corner_functions_agree_with_other_references(geometry):
    case = plate(geometry, "simply-supported", LOADS)
    fitted, other = supported_polygon.solve(case), pb.solve(case, "levy" if "levy" in pb.methods(case) else "ritz")
    w, M = distance(fitted, other)
    assert w <= fitted.error_estimate + other.error_estimate < 1e-7
    assert M <= fitted.moment_error_estimate + other.moment_error_estimate < 1e-4


@pytest.mark.parametrize("a, angle", [(1, 20), (3, 150), (1, 45), (1.5, 89.99)])
def test_the_bound_from_the_boundary_holds_inside(a, angle):
    case = plate(pb.Parallelogram(a, 1, angle), "simply-supported")
    rough, exact = supported_polygon.SupportedPolygon(case, 1), pb.solve(case)
    assert exact.error_estimate < 1e-9 and 0 < distance(rough, exact)[0] <= rough.error_estimate
    assert exact.error_estimate < rough.error_estimate / 5  # or it could not judge that bound


def test_the_triangle_in_any_position():
    turns = 0.4 + 2 * math.pi / 3 * np.arange(3)
    case = plate(pb.Polygon(np.column_stack([5 + np.cos(turns), np.sin(turns)])), "simply-supported")
    solution = pb.solve(case)
    assert solution.method == "triangle" and solution.deflection(5, 0) == pytest.approx(1.5**4 / 972, rel=1e-13)
    assert distance(solution, supported_polygon.solve(case))[0] < 1e-12
    assert solution.reactions().total == pytest.approx(case.geometry.area)


@pytest.mark.parametrize("thickness", [None, pb.LinearThickness(0.01, taper_y=0.2, taper_x=0.1)])
def test_ritz_follows_a_patch_that_crosses_its_cells_and_an_edge(thickness):
    case = plate(pb.Parallelogram(1, 1, 70), loads=[pb.PatchLoad(1, (0.1, 0.7), (0.15, 0.6))], thickness=thickness)
    solution, exact = pb.solve(case, "ritz", tol=1e-6), pb.solve(case, "argyris", tol=1e-7)
    assert solution.dofs < 30_000 and distance(solution, exact)[0] < solution.error_estimate <= 1e-6


def test_ritz_admits_a_corner_too_strong_for_its_smallest_cell():
    """Between a guided and a supported edge at 110°, the exponent is 1.18. Cells of 1e-13 leave 3e-6 in w."""
    case = plate(pb.Parallelogram(1.7, 0.8, 110), {"right": "guided", "bottom": "clamped", "all": "simply-supported"})
    grading, schedule = Grading(Problem(case)), ByError(case, 1e-4)
    loose, tight = (max(each.error_floor for each in grading.cells(schedule.resolution(aim))) for aim in (1e-4, 1e-7))
    assert loose == 0 and 3e-6 < tight < 1e-4


def test_a_skew_plate_with_a_force_and_mixed_edges_reaches_six_digits():
    edges = {"left": "clamped", "right": "simply-supported", "all": "free"}
    case = plate(pb.Parallelogram(1.5, 1, 45), edges, [pb.PointLoad(1, (1.1, 0.3))])
    solution, exact = pb.solve(case, tol=1e-6), pb.solve(case, "argyris", tol=1e-7)
    assert solution.method == "outline" and solution.error_estimate <= 1e-6
    assert distance(solution, exact)[0] < solution.error_estimate + exact.error_estimate
