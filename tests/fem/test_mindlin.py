"""The thick element in statics."""

import math
import pickle

import numpy as np
import pytest
from thick_plates import LEVY, thick

import platebench as pb
from mesh_files import fan, mesh_case, write_vtu
from platebench.benchmarks.crosscheck.comparing import discrepancies
from platebench.fem.families import thick_family
from platebench.fem.single import solve_space
from platebench.fem.solving import solve_case
from plates import independent_values, plate

SECTOR = pb.Polygon([(0, 0), (1, 0), (0, 1)], arcs=[pb.Arc("edge2", (0, 0))])


def gap(solution, reference):
    x, y = solution.case.geometry.sample(9)
    return np.abs(solution.deflection(x, y) - reference.deflection(x, y)).max() / reference.largest_deflection


@pytest.mark.parametrize("name", ["thick-clamped", "thick-free-edges", "thick-hard-supported", "thick-soft-supported"])
def test_it_meets_independent_values_within_its_stated_errors(name):
    solution = pb.solve(name, "mindlin", tol=1e-5)
    assert solution.converged and solution.error_estimate <= 1e-5
    for row in independent_values()[name]:
        at, moments = (row["x"], row["y"]), [row[key] for key in ("Mx", "My", "Mxy")]
        assert abs(solution.deflection(*at) - row["w"]) <= solution.uncertainty(*at).w
        assert np.abs(np.subtract(solution.moments(*at), moments)).max() <= solution.uncertainty(*at).M


@pytest.mark.parametrize(
    "case",
    [
        thick(edges=LEVY | {"top": "guided"}, slenderness=300, loads=[pb.LinearLoad(1, 1, 0.5)]),
        thick(
            pb.Annulus(1, 0.4), {"rim": "free", "hole": "clamped"}, [pb.ThermalLoad(1e-3, 5), pb.EdgeLoad("rim", 1, 2)]
        ),
        thick(pb.Annulus(1, 0.4), {"rim": pb.Edge(math.inf, 0, 3), "hole": "free"}, foundation=pb.Foundation(50)),
        thick(pb.Disc(1), "soft-supported", thickness=pb.RadialThickness(0.01, 0.6), slenderness=40),
        thick(pb.Disc(1), loads=[pb.PointLoad(1, (0, 0))]),
    ],
    ids=["guided", "heat and edge loads", "soil and spring", "kinked thickness", "force"],
)
def test_the_stated_errors_hold_against_the_references(case):
    assert max(discrepancies(pb.solve(case), pb.solve(case, "mindlin", tol=1e-4)).values()) <= 1


@pytest.mark.parametrize("geometry, edges", [(pb.Rectangle(1, 1), LEVY), (pb.Disc(1), "simply-supported")])
def test_nothing_locks(geometry, edges):
    cases = [thick(geometry, edges, slenderness=slenderness) for slenderness in (5, 10_000)]
    errors = [gap(pb.solve(case, "mindlin", divisions=3), pb.solve(case)) for case in cases]
    assert max(errors) < 1e-3 and errors[-1] < 10 * errors[0]


def test_a_very_thin_plate_with_an_arc_and_a_wall_is_the_thin_one():
    thin = plate(SECTOR, {"all": "clamped", "edge2": "free"}, walls=[pb.Wall((0, 0.4), (0.4, 0))])
    exact = pb.solve(thin, "argyris", tol=1e-4)
    near, far = (pb.solve(thin, "mindlin", divisions=4, theory="mindlin", slenderness=s) for s in (10_000, 10))
    assert gap(near, exact) < 1e-2 < 5e-2 < gap(far, exact)


@pytest.mark.parametrize("slenderness", [5, 10_000])
def test_it_reaches_its_order_on_a_curved_edge(slenderness):
    case = thick(pb.Disc(1), "simply-supported", slenderness=slenderness)
    exact, spaces = pb.solve(case), thick_family(case, "uniform")
    coarse, fine = (gap(solve_space(next(spaces)), exact) for _ in range(2))
    assert math.log2(coarse / fine) > 5


def test_a_soft_support_is_softer_than_a_hard_one_and_lets_the_edge_twist():
    hard, soft = (pb.solve(f"thick-{kind}-supported", "mindlin", divisions=6) for kind in ("hard", "soft"))
    assert soft.deflection(0.5, 0.5) > 1.07 * hard.deflection(0.5, 0.5)
    assert abs(hard.rotations(0.2, 0).theta_x) < 1e-12 < 1e-4 < abs(soft.rotations(0.2, 0).theta_x)


def test_a_mesh_file_gives_the_plate_that_it_outlines(tmp_path):
    write_vtu(path := tmp_path / "disc.vtu", *fan())
    case = pb.load_case(mesh_case(path, circles=("rim",)), theory="mindlin", slenderness=10)
    solution, shear = pb.solve(case, "mindlin", tol=1e-4), case.shear_stiffness(np.array(3.0), np.array(-1.0))
    assert solution.deflection(3, -1) == pytest.approx(2**4 / 64 / case.rigidities.D11 + 1 / shear, rel=1e-4)


def test_the_reactions_balance_every_load():
    loads = [pb.UniformLoad(1), pb.PointLoad(2, (0.3, 0.8)), pb.LineLoad((1.2, 0.2), (1.2, 0.7), 4)]
    case = thick(
        pb.Rectangle(2, 1, holes=[pb.RoundHole((0.4, 0.4), 0.2)]),
        {"all": "free", "left": "clamped", "top": "soft-supported"},
        [*loads, pb.EdgeLoad("right", 0.5, 1), pb.ThermalLoad(1e-3, 5)],
        walls=[pb.Wall((1.6, 0), (1.6, 1))],
        foundation=pb.Foundation(20),
    )
    reactions = pb.solve(case, "mindlin", divisions=1).reactions()
    assert reactions.total == pytest.approx(2 - 0.04 * math.pi + 2 + 2 + 0.5, rel=1e-7)
    assert reactions.soil > 0 and reactions.walls[0] > 0


def test_each_edge_takes_the_reference_s_share():
    case = thick(edges=LEVY)
    found, exact = pb.solve(case, "mindlin", tol=1e-4).reactions(), pb.solve(case).reactions()
    assert found.edges == pytest.approx(exact.edges, rel=1e-3)


def test_two_forces_are_reciprocal():
    first, second = (0.2, 0.3), (0.55, 0.4)
    here, there = (
        pb.solve(
            thick(SECTOR, {"all": "free", "edge1": "clamped"}, [pb.PointLoad(1, at)], 1000), "mindlin", divisions=2
        )
        for at in (first, second)
    )
    assert here.deflection(*second) == pytest.approx(there.deflection(*first), rel=1e-9)


def test_a_plate_may_be_moved_turned_and_measured_in_other_units():
    def centre(unit, turn, shift):
        z = unit * (np.array([0, 1, 1.3 + 0.8j, 0.6 + 1.2j, -0.1 + 0.7j, 0.5 + 0.5j]) * np.exp(1j * turn) + shift)
        *corners, at = zip(z.real.tolist(), z.imag.tolist(), strict=True)
        edges = {"edge1": "clamped", "edge2": "soft-supported", "edge3": "guided", "all": "free"}
        return pb.solve(thick(pb.Polygon(corners), edges), "mindlin", divisions=2).deflection(*at) / unit**4

    assert centre(1000, 0.7, 50 - 20j) == pytest.approx(centre(1, 0, 0), rel=1e-8)


def test_under_a_point_force_no_number_is_given():
    solution = pb.solve(thick(loads=[pb.PointLoad(1, (0.5, 0.5))]), "mindlin", tol=1e-2)
    assert np.isnan(solution.deflection(0.5, 0.5)) and np.isnan(solution.uncertainty(0.5001, 0.5).w)
    assert np.isfinite(solution.uncertainty(0.51, 0.5).w) and "unbounded" in solution.notes[-1]


def test_cells_far_below_the_thickness_keep_their_digits():
    case = thick(pb.Parallelogram(1, 1, 30), "simply-supported")
    solution = pb.solve(case, "mindlin", divisions=2, layers=42)
    assert np.sqrt(solution.mesh.areas.min()) < 1e-12 and solution.round_off < 1e-12
    assert solution.reactions().total == pytest.approx(0.5, rel=1e-10)


def test_a_tolerance_out_of_reach_is_owned_up_to():
    solution = solve_case(thick(), "mindlin", tol=1e-9, most=8000)
    assert not solution.converged and solution.error_estimate > 1e-9 and "8,000 unknowns" in solution.notes[0]


@pytest.mark.parametrize("element", ["morley", "argyris"])
def test_the_thin_elements_name_it(element):
    with pytest.raises(pb.InputError, match="mindlin"):
        pb.solve("thick-clamped", element)


def test_a_load_that_rests_on_a_support_bends_nothing():
    solution = pb.solve(thick(loads=[pb.EdgeLoad("left", 1, 2)]), "mindlin")
    assert solution.converged and solution.largest_deflection == 0 and solution.reactions().total == pytest.approx(1)


def test_a_higher_degree_gains_on_a_fixed_mesh():
    exact = pb.solve(case := thick(edges="simply-supported"))
    low, high = (gap(pb.solve(case, "mindlin", divisions=2, degree=degree), exact) for degree in (2, 8))
    assert high < 1e-3 * low < 1e-4


def test_points_beside_a_curved_kink_find_their_cells():
    case = thick(pb.Disc(1.813), loads=[pb.PointLoad(1, (0, 0))], thickness=pb.RadialThickness(0.01, 0.992))
    solution, ring = pb.solve(case, "mindlin", tol=1e-2), np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    z = np.outer(np.linspace(0.86, 0.99, 8), ring)
    w = solution.deflection(z.real, z.imag)
    assert np.ptp(w, axis=1).max() < 2 * solution.error_estimate * solution.largest_deflection


def test_a_pickled_solution_keeps_its_stated_errors():
    solution = pb.solve("thick-clamped", "mindlin", tol=1e-4)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.moment_error_estimate == pytest.approx(solution.moment_error_estimate) and copy.error_estimate > 0
