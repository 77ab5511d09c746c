"""The harmonic core follows the list of terms, and states errors that hold. D and the mass per area are 1."""

import math
import pickle

import numpy as np
import pytest
from modal_plates import assert_agree, modal
from scipy import special
from thick_plates import thickened

import platebench as pb
from platebench.analytic import energy
from platebench.analytic.energy import AREA, DEFLECTION, MASS, SLOPES, STIFFNESS, AtPoint, OnEdge, Partial, Term
from platebench.analytic.harmonic import methods
from platebench.analytic.harmonic.sections import Radius
from platebench.analytic.harmonic.strains import rows_of
from platebench.analytic.harmonic.tapered import method as tapered
from plates import plate

HARD = "simply-supported"
G = 25.0
PASTERNAK = Term("shear layer", STIFFNESS, AREA, SLOPES, G * np.eye(2))
DECK = {"all": HARD, "bottom": "free", "top": "clamped"}


def solved(method, case, **options):
    assert method.refusal(case) is None
    return method.solve(case, **options)


@pytest.mark.parametrize("is_thick", [False, True])
@pytest.mark.parametrize(
    "family, geometry, edges",
    [(methods.LEVY_MODES, pb.Rectangle(1.4, 1), DECK), (methods.DISC_MODES, pb.Disc(1), HARD)],
)
def test_a_pasternak_layer_raises_the_frequencies_as_an_equal_tension_does(add_term, family, geometry, edges, is_thick):
    bare, stretched = (modal(geometry, edges, forces=forces) for forces in (None, {"Nx": G, "Ny": G}))
    bare, stretched = (thickened(case) if is_thick else case for case in (bare, stretched))
    before, wanted = (solved(family[is_thick], case) for case in (bare, stretched))
    add_term(PASTERNAK)
    found = solved(family[is_thick], bare)
    assert_agree(found, wanted, 1e-10)
    assert found.values[0] > 1.1 * before.values[0]


def test_a_supported_rectangle_on_a_pasternak_layer_has_navier_s_deflection(add_term):
    add_term(PASTERNAK)
    solution = solved(methods.TAPERED_HARMONICS, plate(pb.Rectangle(1.3, 1), HARD), tol=1e-8)
    m, n = np.meshgrid(*[np.arange(1, 1000, 2)] * 2)
    square = (m * math.pi / 1.3) ** 2 + (n * math.pi) ** 2
    shape = np.sin(m * math.pi * 0.4) * np.sin(n * math.pi * 0.3)
    exact = (16 / (math.pi**2 * m * n) * shape / (square * (square + G))).sum()
    assert abs(solution.deflection(0.52, 0.3) - exact) <= solution.uncertainty(0.52, 0.3).w < 2e-8 * exact
    with pytest.raises(pb.InputError, match="no reactions with the shear layer"):
        solution.reactions()


def test_a_clamped_thick_disc_on_a_pasternak_layer_has_the_closed_form(add_term):
    """The balance of the disc within r gives S (w' - θ) + G w' = -r / 2, which leaves Bessel's equation for θ."""
    add_term(PASTERNAK)
    case, r = thickened(plate(pb.Disc(1))), np.array([0, 0.3, 0.8])
    S = 3.5 / case.nominal_thickness**2
    k = math.sqrt(S * G / (S + G))
    integral_of_theta = ((1 - r * r) / 2 - (special.i0(k) - special.i0(k * r)) / (k * special.i1(k))) / (2 * G)
    exact = (S * integral_of_theta + (1 - r * r) / 4) / (S + G)
    solution = solved(methods.THICK_RADIAL, case)
    assert np.all(np.abs(solution.deflection(r, 0) - exact) <= solution.uncertainty(r, 0).w)
    assert solution.error_estimate < 1e-10 and solution.reactions().total == pytest.approx(math.pi, rel=1e-10)
    off_centre = thickened(plate(pb.Disc(1), loads=[pb.PointLoad(1, (0.3, 0))]))
    assert "off the centre" in methods.THICK_RADIAL.refusal(off_centre)


def test_a_new_term_on_an_edge_acts_as_the_beam_does_on_the_first_harmonic(add_term):
    on_beam = modal(edges=DECK | {"bottom": pb.Edge(2)}, modes=1)
    wanted = solved(methods.LEVY_MODES[0], on_beam)
    add_term(Term("bedding", STIFFNESS, OnEdge("bottom"), DEFLECTION, np.array([[2 * math.pi**4]])))
    assert_agree(solved(methods.LEVY_MODES[0], modal(edges=DECK, modes=1)), wanted, 1e-11)


ONE = np.eye(1)
ON_RECTANGLES = [
    Term("new", STIFFNESS, AREA, SLOPES, np.array([[2.0, 1], [1, 2]])),
    Term("new", STIFFNESS, AREA, ((Partial("w", "x"), Partial("w", "y")),), ONE),
    Term("new", STIFFNESS, AREA, DEFLECTION, ONE, lambda x, y: 1 + x),
    Term("new", STIFFNESS, AREA, ((Partial("w", "yyy"),),), ONE),
    Term("new", STIFFNESS, AREA, ((Partial("ux", "x"),),), ONE),
    Term("new", STIFFNESS, OnEdge("left"), energy.EDGE_SLOPE, ONE),
    Term("new", STIFFNESS, OnEdge("bottom"), ((Partial("w", "nn"),),), ONE),
    Term("new", STIFFNESS, AtPoint((0.3, 0.4)), DEFLECTION, ONE),
]


@pytest.mark.parametrize("term", ON_RECTANGLES)
def test_a_term_that_couples_a_rectangle_s_harmonics_is_refused(add_term, term):
    add_term(term)
    assert "new does not separate" in methods.TAPERED_HARMONICS.refusal(plate(edges=DECK))
    assert "new does not separate" in methods.LEVY_MODES[0].refusal(modal(edges=DECK))


@pytest.mark.parametrize("term", [Term("new", STIFFNESS, AREA, SLOPES, np.diag([2.0, 1])), ON_RECTANGLES[2]])
def test_a_term_that_couples_a_disc_s_harmonics_is_refused(add_term, term):
    add_term(term)
    assert "new does not separate" in methods.THICK_RADIAL.refusal(thickened(plate(pb.Disc(1))))
    assert "new does not separate" in methods.DISC_MODES[0].refusal(modal(pb.Disc(1)))


@pytest.mark.parametrize("role, law", [(MASS, ONE), (STIFFNESS, -ONE)])
def test_a_term_that_could_hide_a_mode_from_the_search_is_refused(add_term, role, law):
    add_term(Term("new", role, OnEdge("bottom"), DEFLECTION, law))
    assert "cannot bound" in methods.LEVY_MODES[0].refusal(modal(edges=DECK))


def test_the_polar_strains_are_the_cartesian_ones_on_the_axis_of_x():
    """w = Re (x + i y)³ (x² + y²) = r⁵ cos 3t, and the same with Im, which is the phase -i."""
    r, n = 0.7, 3
    strain = tuple((Partial("w", along),) for along in ("xx", "yy", "xy"))
    values = [
        row.phase * sum(c * n**p * math.perm(5, k) * r ** (5 - k - q) for c, _, k, p, q in row.monomials)
        for row in rows_of(strain, Radius(plate(pb.Disc(1))))
    ]
    assert values == pytest.approx([20 * r**3, -4 * r**3, 12j * r**3])


@pytest.mark.parametrize("seed", range(8))
def test_the_tapered_sum_states_errors_that_hold_against_the_exact_series(seed):
    random = np.random.default_rng(seed)
    kinds = ["free", "clamped", "guided", HARD, pb.Edge(*10 ** random.uniform(-2, 12, 3))]
    edges = {"all": HARD, "bottom": kinds[seed % 5], "top": kinds[random.integers(5)]}
    case = plate(pb.Rectangle(10 ** random.uniform(-1, 1), 1), edges, [pb.LinearLoad(1, *random.normal(size=2))])
    exact, found = pb.solve(case, "levy"), tapered.solve(case, tol=10 ** random.uniform(-9, -4))
    x, y = case.geometry.bounds[1, :, None] * random.random((2, 500))
    assert np.all(np.abs(found.deflection(x, y) - exact.deflection(x, y)) <= found.uncertainty(x, y).w)
    assert np.all(np.abs(np.subtract(found.moments(x, y), exact.moments(x, y))) <= found.uncertainty(x, y).M)


@pytest.mark.parametrize("a, taper", [(28, 0.42), (1.8, 0.87), (0.1, -0.5)])
def test_a_loose_tolerance_holds_where_the_beams_are_far_larger_than_the_plate(a, taper):
    edges = {"all": HARD, "bottom": pb.Edge(300, 370), "top": "guided"}
    case = plate(pb.Rectangle(a, 1), edges, thickness=pb.LinearThickness(0.01, taper))
    loose, tight = (tapered.solve(case, tol=tol) for tol in (1e-8, 1e-10))
    x, y = case.geometry.sample(12)
    error = np.abs(loose.deflection(x, y) - tight.deflection(x, y)).max() / tight.largest_deflection
    assert error <= loose.error_estimate <= 1e-8


def test_a_very_stiff_beam_brings_its_load_to_the_corners():
    case = plate(pb.Rectangle(0.2, 1), DECK | {"bottom": pb.Edge(1e14)}, thickness=pb.LinearThickness(0.01, -0.5))
    assert tapered.solve(case, tol=1e-8).reactions().total == pytest.approx(0.2, rel=1e-8)


def test_a_tolerance_out_of_reach_names_its_cause():
    solution = pb.solve("tapered-wall", tol=1e-15)
    assert not solution.converged and "round-off" in solution.notes[-1] and solution.error_estimate < 1e-12


def test_tapered_discs_and_their_modes_travel_between_processes():
    thickness = pb.ExpressionThickness("0.01 * (1 + r^2)")
    for case in (thickened(plate(pb.Disc(1), thickness=thickness)), modal(pb.Disc(1), thickness=thickness)):
        solution = pb.solve(case)
        assert pickle.loads(pickle.dumps(solution)).quantities(0.2, 0.1) == solution.quantities(0.2, 0.1)
