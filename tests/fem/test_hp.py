"""Argyris above the fifth degree, and the hp loop."""

import pickle
from dataclasses import replace

import meshio
import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.crosscheck.comparing import discrepancies
from platebench.cases.corners.singularities import singularities
from platebench.fem.elements import chords
from platebench.fem.elements.triangles import argyris
from platebench.fem.hp import shares, vertices
from platebench.fem.kirchhoff.solution import ElementSolution
from platebench.fem.kirchhoff.space import Space
from platebench.fem.solving import solve_case
from platebench.meshes.families import study_mesh
from platebench.meshes.layers import with_layers
from platebench.meshes.shaping import well_shaped
from plates import plate, regression_plate

SKEW = plate(pb.Parallelogram(1.3, 1, 55))
TURNS = np.linspace(0, 0.5, 40)[:, None]
POINTS = np.random.default_rng(0).random((2, 400))


def true_error(solution, points=POINTS):
    exact = pb.solve(solution.case).deflection(*points)
    return np.abs(solution.deflection(*points) - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize("degree", [6, 9, 14])
def test_any_unknowns_give_a_continuous_slope_but_not_curvature(degree):
    space = Space(SKEW, mesh := study_mesh(SKEW), argyris(degree))
    field = ElementSolution(space, np.random.default_rng(degree).normal(size=space.size), 0.0)
    cells, sides = np.nonzero(mesh.neighbours >= 0)
    points = mesh.side_points(cells, sides, np.tile([0.13, 0.6], (len(cells), 1)))
    jumps = []
    for order in range(3):
        own, other = (field.at_points(each, points, order) for each in (cells, mesh.neighbours[cells, sides] // 3))
        jumps.append(np.abs(own - other).max() / np.abs(own).max())
    assert max(jumps[:2]) < 1e-8 and jumps[2] > 1e-2


@pytest.mark.parametrize("degree", [6, 8])
def test_a_polynomial_is_exact_from_its_own_degree_on(degree):
    case = plate(SKEW.geometry, {"all": "clamped", "top": "free"}, manufactured=f"(x + 0.3*y)**{degree} + x*y**3")
    points = SKEW.geometry.sample(5)
    below, at = (true_error(pb.solve(case, "argyris", divisions=2, degree=p), points) for p in (degree - 1, degree))
    assert at < 1e-11 and below > 1e-8


def test_a_higher_degree_only_lowers_the_frequencies():
    values = np.array([pb.solve("vibration-clamped", "argyris", divisions=3, degree=p).values for p in range(5, 11)])
    assert (np.diff(values, axis=0) < 0).all()
    assert values[-1] == pytest.approx(pb.solve("vibration-clamped").values, rel=1e-6)


@pytest.mark.parametrize(
    "method, options, cause",
    [
        ("morley", {"divisions": 2, "degree": 6}, "belongs to argyris"),
        ("reference", {"degree": 6}, "belongs to argyris"),
        ("argyris", {"tol": 1e-3, "degree": 6}, "needs divisions"),
        ("argyris", {"divisions": 2, "degree": 4}, "between 5 and 14"),
        ("argyris", {"divisions": 2, "degree": 15}, "between 5 and 14"),
        ("argyris", {"divisions": 2, "degree": 6.5}, "whole number"),
    ],
)
def test_a_degree_is_refused_where_it_has_no_meaning(method, options, cause):
    with pytest.raises(pb.InputError, match=f"degree.*{cause}"):
        pb.solve("clamped-square", method, **options)


def test_the_degree_reaches_sweeps_and_shared_loads():
    alone = pb.solve(case := plate(), "argyris", divisions=2, degree=8)
    frame = pb.sweep(case, {"method": ["morley", "argyris"], "divisions": 2, "degree": [5, 8]}, workers=1)
    (shared,) = pb.solve_loads(case, [pb.UniformLoad(1)], divisions=2, degree=8)
    assert len(frame) == 3 and frame["error_L2"].iloc[2] < frame["error_L2"].iloc[1] / 10
    for w in (frame["w"].iloc[2], shared.deflection(0.5, 0.5)):
        assert w == pytest.approx(alone.deflection(0.5, 0.5), rel=1e-10)


def test_a_sweep_raises_the_thick_degree_too():
    frame = pb.sweep("thick-clamped", {"divisions": 1, "degree": [3, 6]}, errors=False, workers=1)
    errors = np.abs(frame["w"] / pb.solve("thick-clamped", tol=1e-6).deflection(0.5, 0.5) - 1)
    assert errors[1] < errors[0] / 10


def test_a_pickled_copy_agrees():
    usual = pb.solve("clamped-l-shape", "argyris", tol=1e-4)
    other = pickle.loads(pickle.dumps(usual))
    assert other.deflection(0.6, 0.6) == usual.deflection(0.6, 0.6) and other.error_estimate == usual.error_estimate


@pytest.mark.parametrize(
    "x, y", [((0.3, 0.31), (0.4, 0.41)), ((0.3, 0.301), (0.4, 0.401)), ((0.3, 0.32), (0, 0.8)), ((0.99, 1), (0, 0.02))]
)
def test_a_small_patch_meets_its_tolerance(x, y):
    solution = pb.solve(plate(edges="simply-supported", loads=[pb.PatchLoad(1, x, y)]), "argyris", tol=1e-6)
    points = np.column_stack([POINTS, (np.mean(x), np.mean(y))])
    assert true_error(solution, points) < solution.error_estimate < 1e-6


def test_the_estimate_needs_the_law_of_each_singular_point(monkeypatch):
    def true_over_stated():
        solution = pb.solve("simply-supported-rhombus-30", "argyris", tol=1e-2)
        return true_error(solution, solution.case.geometry.sample(21)) / solution.error_estimate

    assert 0.1 < true_over_stated() < 1
    monkeypatch.setattr(shares, "_POLLUTION_MARGIN", 0)
    assert true_over_stated() > 1


def test_too_few_unknowns_are_admitted():
    solution = solve_case(pb.load_case("simply-supported-rhombus-30"), "argyris", tol=1e-10, most=3000)
    assert not solution.converged and "3,000 unknowns" in solution.notes[-1] and solution.dofs <= 3000
    assert 1e-10 < true_error(solution, solution.case.geometry.sample(9)) < solution.error_estimate


def test_layers_tile_the_plate_without_hanging_vertices():
    mesh = study_mesh(SKEW, 1)
    layered, parents, _ = with_layers(mesh, np.arange(4), [[0.3, 0.05], [], [0.4], [0.3, 0.1, 0.01]])
    outer = layered.neighbours < 0
    assert (layered.areas > 0).all() and np.bincount(parents, layered.areas) == pytest.approx(mesh.areas)
    assert (outer == (layered.tags >= 0)).all() and layered.side_lengths[outer].sum() == pytest.approx(4.6)
    assert layered.longest_facets[3] < 0.011 * mesh.longest_facets[3]


def test_flat_cells_are_mended():
    mesh = study_mesh(plate())
    points = mesh.points.copy()
    points[mesh.vertex_at((0.5, 0.5))] = 0.28, 0.75
    flat = replace(mesh, points=points)
    mended = well_shaped(flat, np.zeros(0, int))
    assert flat.angles.max() > np.radians(140) >= mended.angles.max()
    assert (mended.areas > 0).all() and mended.areas.sum() == pytest.approx(1)


def test_an_arc_beside_a_force_stays_shallow():
    solution = pb.solve(regression_plate("force-beside-an-arc"), "argyris", tol=1e-9)
    assert solution.converged and np.abs(solution.mesh.bulge_shares).max() < 0.35


def test_a_rim_adds_no_error_of_quadrature():
    floating = plate(pb.Disc(1), "free", foundation=pb.Foundation(500))
    assert pb.solve(floating, "argyris", divisions=2, degree=12).deflection(0.9, 0) == pytest.approx(1 / 500, rel=1e-12)


def test_cells_that_round_off_swamps_are_widened(monkeypatch):
    monkeypatch.setattr(vertices, "smallest_cell", lambda *_: 1e-9)
    monkeypatch.setattr(vertices.SingularVertex, "graded", lambda vertex, *_: replace(vertex, size=vertex.least_size))
    solution = pb.solve(plate(pb.Disc(1), loads=[pb.PointLoad(1, (0, 0))]), "argyris", tol=1e-3)
    assert true_error(solution, POINTS / 2) < solution.error_estimate < 1e-3 and solution.mesh.side_lengths.min() > 1e-9


def test_a_superelement_on_an_arc_owns_up_to_taking_it_as_straight():
    solution = pb.solve(case := regression_plate("singular-corner-on-an-arc"), "argyris", tol=1e-8)
    assert (
        solution.space.superelements and true_error(solution, case.geometry.sample(9)) < solution.error_estimate < 1e-8
    )


def test_the_peak_and_the_picture_do_not_depend_on_the_few_large_cells(tmp_path):
    solution = pb.solve("clamped-l-shape", "argyris", tol=1e-7)
    picture = meshio.read(pb.write_vtu(solution, tmp_path / "w.vtu"))
    corners = picture.points[picture.cells[0].data]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    assert 0 < areas.min() < areas.max() <= areas.sum() / 500
    assert solution.largest_deflection == pytest.approx(picture.point_data["w"].max(), rel=4e-3)


@pytest.mark.parametrize("width", [1e-4, 1e-6])
def test_levy_and_argyris_agree_under_a_speck_of_a_patch(width):
    case = plate(edges="simply-supported", loads=[pb.PatchLoad(1, (0.3, 0.3 + width), (0.4, 0.4 + width))])
    first, second, at = pb.solve(case, "levy"), pb.solve(case, "argyris", tol=1e-9), (0.3 + width / 2, 0.4 + width / 2)
    assert abs(first.deflection(*at) / second.deflection(*at) - 1) < first.error_estimate + 1e-9 < 1e-5


def test_a_superelement_bears_a_force_at_its_vertex():
    outline = pb.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    edges = {f"edge{k}": "free" if k in (3, 4) else "clamped" for k in range(1, 7)}
    solution = pb.solve(plate(outline, edges, loads=[pb.PointLoad(1, (1, 1))]), "argyris", tol=1e-8)
    assert (
        solution.space.superelements
        and true_error(solution, np.array([[1, 0.5], [1, 0.5]])) < solution.error_estimate < 1e-8
    )


def test_round_off_in_the_angle_of_a_tiny_superelement_is_owned_up_to():
    solution = pb.solve(case := regression_plate("tiny-corner-cells"), "argyris", tol=1e-8)
    assert true_error(solution, case.geometry.sample(30)) < solution.error_estimate < 1e-7


@pytest.mark.parametrize(("name", "tol"), [("curved-kink-static", 1e-4), ("curved-kink-modes", 1e-6)])
def test_the_error_between_a_curved_kink_and_its_chords_is_stated(name, tol, monkeypatch):
    def strain():
        solution, exact = pb.solve(case, "argyris", tol=tol), pb.solve(case)
        if not case.is_static:
            return (np.abs(solution.values / exact.values - 1) / solution.errors).max()
        x, y = case.thickness.flat_radius * np.linspace(0.99, 1, 9) * np.array([np.cos(TURNS), np.sin(TURNS)])
        error = np.abs(np.subtract(solution.moments(x, y), exact.moments(x, y))).max()
        return error / exact.largest_moment / solution.moment_error_estimate

    case = regression_plate(name)
    assert 0.05 < strain() < 1
    monkeypatch.setattr(chords, "_slope", lambda _, points: 0 * points.T)
    assert strain() > 1


def test_a_taper_along_a_spring_is_singular_at_a_guided_edge():
    edges = {"bottom": "clamped", "left": "clamped", "right": "guided", "top": pb.Edge(B=np.inf, spring=3)}
    along, across = (
        plate(edges=edges, thickness=pb.LinearThickness(0.01, **{taper: 0.3})) for taper in ("taper_x", "taper_y")
    )
    at_corner = [[point.exponent for point in singularities(case) if point.at == (1, 1)] for case in (along, across)]
    assert at_corner[0] == [3] and min(at_corner[1], default=4) > 3
    solution, exact = pb.solve(along, "argyris", tol=1e-8), pb.solve(along)
    assert discrepancies(solution, exact)["moments"] < 1
