"""Vibration and buckling of thin plates without elements. D and the mass per area are 1."""

import math

import numpy as np
import pytest
from modal_plates import assert_agree, modal, roots
from scipy import special

import platebench as pb
from platebench.analytic.numerics.eigenvalues import count_below
from platebench.analytic.numerics.waves import Waves
from platebench.analytic.ritz.modes import Modes
from platebench.analytic.ritz.pencil import MOST_DENSE
from platebench.analytic.ritz.schedules import ByTerms

DECK = {"all": "simply-supported", "bottom": "free", "top": pb.Edge(2, 0.5)}


def test_the_clamped_square_has_the_published_values():
    vibrating, pressed = pb.solve(modal(modes=3)), pb.solve(modal(None, "clamped", "buckling", 1, {"Nx": -1, "Ny": -1}))
    assert vibrating.values[0] ** 2 == pytest.approx(1294.93397959, abs=5e-9) and vibrating.error_estimate < 1e-9
    assert vibrating.values[1] == pytest.approx(vibrating.values[2], rel=1e-11)
    assert pressed.values[0] == pytest.approx(52.344691168, abs=1e-9)


@pytest.mark.parametrize(
    "kind, forces", [("vibration", {"Nx": -20, "Ny": 5}), ("buckling", {"Nx": -1, "Ny": 2}), ("buckling", {"Ny": -1})]
)
def test_navier_levy_and_ritz_agree(kind, forces):
    material = pb.Rigidities(3, 1, 0.2, 0.4, density=100)
    case = modal(pb.Rectangle(2.5, 1), "simply-supported", kind, 5, forces, material, foundation=pb.Foundation(300))
    navier, levy, ritz = (pb.solve(case, method, tol=1e-6) for method in ("navier", "levy", "ritz"))
    assert_agree(navier, levy, 1e-11)
    assert_agree(navier, ritz, 1e-6)
    x, y = case.geometry.sample(6)
    for other in (levy, ritz):
        assert np.abs(other.shape(1, x, y)) == pytest.approx(np.abs(navier.shape(1, x, y)), abs=1e-4)


@pytest.mark.parametrize("kind, forces", [("vibration", None), ("buckling", {"Nx": -1, "Ny": -0.3})])
def test_levy_and_ritz_agree_on_a_tapered_deck_with_a_wall_and_a_beam(kind, forces):
    rest = {"thickness": pb.LinearThickness(0.01, taper_y=0.3), "supports": [pb.Wall((0, 0.4), (1.3, 0.4))]}
    case = modal(pb.Rectangle(1.3, 1), DECK, kind, 4, forces, **rest)
    assert_agree(pb.solve(case, "levy"), pb.solve(case, "ritz", tol=1e-6), 1e-6)


def test_a_long_plate_buckles_in_square_panels_and_no_harmonic_is_missed():
    case = modal(pb.Rectangle(40, 1), "simply-supported", "buckling", 9, {"Nx": -1})
    assert_agree(pb.solve(case, "levy"), pb.solve(case, "navier"), 1e-11)
    assert pb.solve(case).values[0] == pytest.approx(4 * math.pi**2, rel=1e-14)


def test_a_clamped_disc_has_the_roots_of_bessel_s_functions():
    def every(function):
        return np.sort([k * k for n in range(14) for k in roots(lambda k, n=n: function(n, k), 14) * min(n + 1, 2)])[
            :30
        ]

    vibrating = every(lambda n, k: special.jv(n, k) * special.ive(n + 1, k) + special.ive(n, k) * special.jv(n + 1, k))
    pressed = every(lambda n, k: special.jv(n + 1, k))
    for kind, forces, exact in (("vibration", None, vibrating), ("buckling", {"Nx": -1, "Ny": -1}, pressed)):
        solution = pb.solve(modal(pb.Disc(1), "clamped", kind, 30, forces))
        assert np.all(np.abs(solution.values / exact - 1) <= solution.errors) and solution.error_estimate < 1e-10


def test_a_free_disc_has_three_rigid_modes_and_two_shapes_for_a_double_value():
    solution = pb.solve(modal(pb.Disc(1), "free"))
    assert solution.values == pytest.approx([0, 0, 0, 5.3583, 5.3583, 9.0031], abs=1e-4)
    turn = np.array([0, np.pi / 4])
    shapes = [solution.shape(k, np.cos(turn), np.sin(turn)) for k in (4, 5)]
    assert np.abs(shapes) == pytest.approx(np.eye(2), abs=1e-2)


def test_a_central_prop_under_a_clamped_disc_gives_the_roots_with_both_kinds_of_bessel_function():
    def determinant(k):
        J, Y, I, K = (np.array([f(0, k), f(1, k)]) for f in (special.jv, special.yv, special.iv, special.kv))  # noqa: E741
        return np.linalg.det([J - I * [1, -1], Y + 2 / np.pi * K])

    for support in ((0, 0), pb.Spring((0, 0), 1e20)):
        solution = pb.solve(modal(pb.Disc(1), modes=3, supports=[support]))
        assert solution.values[2] == pytest.approx(roots(determinant, 6)[0] ** 2, rel=solution.errors[2])
        assert solution.error_estimate < 1e-9


def test_a_plate_bounces_on_soft_springs_as_a_rigid_body():
    springs = [pb.Spring(at, 1e-4) for at in ((0, 0), (1, 0), (0, 1), (1, 1))]
    solution = pb.solve(modal(edges="free", modes=3, supports=springs), terms=3)
    assert solution.values**2 == pytest.approx([4e-4, 12e-4, 12e-4], rel=1e-4)


def test_shear_either_way_buckles_mirrored_laminates_alike():
    first, second = (
        pb.solve(modal(None, "clamped", "buckling", 2, {"Nxy": s}, pb.Laminate(1e8, 2e7, 8e6, 0.3, [30 * t])), tol=1e-5)
        for s, t in ((1, 1), (-1, -1))
    )
    assert_agree(first, second, 1e-5)


def test_a_supported_rhombus_has_the_modes_of_its_two_equilateral_triangles():
    """The second is the first of a triangle. A soft spring on the edges takes the plate past the membrane's way."""
    rhombus = pb.Parallelogram(1, 1, 60)
    solution = pb.solve(modal(rhombus, "simply-supported", modes=2))
    assert solution.values[1] == pytest.approx(16 * math.pi**2 / 3, rel=solution.errors[1])
    assert_agree(solution, pb.solve(modal(rhombus, pb.Edge(math.inf, spring=1e-12), modes=2), tol=1e-4), 1e-4)


@pytest.mark.parametrize("method, terms", [("navier", 2), ("levy", 1), ("ritz", 2)])
def test_a_truncation_states_its_true_error(method, terms):
    case = modal(pb.Rectangle(3, 1), "simply-supported", modes=4)
    solution = pb.solve(case, method, terms=terms)
    error = solution.values / pb.solve(case).values - 1
    assert np.all(error <= solution.errors) and error.max() > solution.error_estimate / 3


@pytest.mark.parametrize("method", ["navier", "levy", "ritz"])
@pytest.mark.parametrize("force", [-40, -4000])
def test_a_prestress_that_buckles_the_plate_is_refused(method, force):
    with pytest.raises(pb.InputError, match="buckle the plate"):
        pb.solve(modal(edges="simply-supported", modes=1, forces={"Nx": force}), method, tol=1e-3)


def test_ritz_and_argyris_agree_on_a_skew_guided_edge():
    case = modal(pb.Parallelogram(1, 1, 75), {"all": "clamped", "top": "guided"}, modes=2)
    assert_agree(*(pb.solve(case, method, tol=1e-4) for method in ("ritz", "argyris")), 1e-4)


def test_the_inertia_of_all_ritz_s_functions_counts_the_modes_found():
    """The solver itself counts on the lowest products of beam modes alone. Shear also has negative factors."""
    case = modal(pb.Rectangle(1.5, 1), "simply-supported", "buckling", 8, {"Nxy": 1}, supports=[(0.75, 0.5)])
    analysis = Modes(Waves(case), as_membrane=False)
    analysis.grading.follow_waves(np.array([15.0, 10.0]), math.inf)
    space = analysis.grading.space(analysis.grading.cells(ByTerms(case, 3).resolution(3)))
    pencil = analysis.pencil(space)
    assert math.prod(space.shape) > max(math.prod(pencil.products), MOST_DENSE)
    values = pencil.lowest(8, 1e-8, None, must_search=True).values[:8]
    A, B, _ = pencil.matrices(None)
    assert [count_below(A, B, values[-1] * share) for share in (1 - 1e-6, 1 + 1e-6)] == [7, 8]


def test_ritz_reaches_its_tolerance_close_to_buckling():
    case = modal(edges="simply-supported", modes=1, forces={"Nx": -39.478})
    assert_agree(pb.solve(case, "ritz", tol=1e-3), pb.solve(case), 1e-3)


def test_a_truncation_with_too_few_modes_is_refused():
    with pytest.raises(pb.InputError, match="holds 4 of the 6"):
        pb.solve(modal(edges="simply-supported"), "navier", terms=2)


@pytest.mark.parametrize("name", ["vibration-clamped", "buckling-clamped-biaxial"])
def test_each_symmetric_mode_states_its_error_at_any_tolerance(name):
    """An even mode gains nothing from an odd function, so two levels one degree apart would agree on it."""
    exact = pb.solve(name, "argyris", tol=1e-11).values
    for tol in (1e-3, 1e-4, 1e-5, 1e-6):
        solution = pb.solve(name, "ritz", tol=tol)
        assert (np.abs(solution.values / exact - 1) <= solution.errors).all()
