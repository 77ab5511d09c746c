"""The Ritz core: any list of terms, and stated errors that need no foresight."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from modal_plates import assert_agree, modal
from scipy import optimize
from thick_plates import thickened

import platebench as pb
from platebench.analytic.energy import AREA, DEFLECTION, MASS, SLOPES, STIFFNESS, AtPoint, Term
from platebench.analytic.ritz import rates
from platebench.analytic.ritz.forms import Form
from platebench.analytic.ritz.grading.plate import Grading
from platebench.analytic.ritz.problem import Problem
from platebench.analytic.ritz.schedules import ByTerms
from platebench.benchmarks.crosscheck.hidden import check_hidden
from platebench.cases.corners.singularities import hidden_singularities
from platebench.solving.choosing import references
from plates import plate

G = 7.0
PASTERNAK = Term("Pasternak layer", STIFFNESS, AREA, SLOPES, G * np.eye(2))


@pytest.mark.parametrize("is_thick", [False, True])
def test_a_pasternak_layer_under_a_sine_load_gives_the_closed_form(add_term, is_thick):
    case = plate(pb.Rectangle(2, 1), "simply-supported", [pb.ExpressionLoad("sin(pi*x/2)*sin(pi*y)")])
    case = thickened(case) if is_thick else case
    square, D = 1.25 * math.pi**2, case.rigidities.D11
    softening = 1 + D * square / (case.shear_modulus * case.nominal_thickness) if is_thick else 1
    add_term(PASTERNAK)
    solution = pb.solve(case, "ritz", tol=1e-6)
    assert solution.deflection(1, 0.5) == pytest.approx(1 / (D * square**2 / softening + G * square), rel=1e-6)


def test_thin_reactions_are_refused_where_the_shear_would_lack_a_term(add_term):
    add_term(PASTERNAK)
    with pytest.raises(pb.InputError, match="reactions"):
        pb.solve("simply-supported-square", "ritz", terms=7).reactions()


@pytest.mark.parametrize("is_thick", [False, True])
def test_a_pasternak_layer_raises_the_frequencies_as_an_equal_tension_does(add_term, is_thick):
    bare, taut = (modal(edges="simply-supported", modes=3, forces=each) for each in (None, {"Nx": G, "Ny": G}))
    bare, taut = (thickened(case) if is_thick else case for case in (bare, taut))
    wanted = pb.solve(taut, "navier")
    add_term(PASTERNAK)
    assert_agree(pb.solve(bare, "ritz", tol=1e-6), wanted, 1e-6)


def test_a_supported_rhombus_is_no_plain_membrane_once_it_has_another_term(add_term):
    add_term(PASTERNAK)
    solution = pb.solve(modal(pb.Parallelogram(1, 1, 60), "simply-supported", modes=2), "ritz", tol=1e-3)
    square = 16 * math.pi**2 / 3  # of the equilateral triangle
    assert solution.values[1] == pytest.approx(math.sqrt(square**2 + G * square), rel=1e-3)


def test_a_mass_at_a_point_gives_the_root_of_navier_s_receptance(add_term):
    odd = np.arange(1, 2000, 2) ** 2
    bare = (math.pi**2 * np.add.outer(odd, odd)) ** 2
    exact = optimize.brentq(lambda value: 0.5 * value * (4 / (bare - value)).sum() - 1, 1, bare[0, 0] - 1)
    add_term(Term("point mass", MASS, AtPoint((0.5, 0.5)), DEFLECTION, np.array([[0.5]])))
    solution = pb.solve(modal(edges="simply-supported", modes=1), "ritz", tol=1e-5)
    assert solution.values[0] == pytest.approx(math.sqrt(exact), rel=solution.error_estimate)


def test_a_term_that_is_not_even_ends_the_symmetry(add_term):
    assert Grading(Problem(plate())).is_even == [True, True]
    add_term(Term("soil that stiffens along x", STIFFNESS, AREA, DEFLECTION, np.eye(1), lambda x, y: 1 + x))
    assert Grading(Problem(plate())).is_even == [False, True]


@pytest.mark.parametrize("is_thick", [False, True])
def test_kronecker_products_and_sums_at_points_are_one_operator(is_thick):
    edge = pb.Edge(math.inf, spring=2) if is_thick else pb.Edge(2, 0.5, 3)
    thickness = pb.LinearThickness(0.01, taper_x=0.2, taper_y=-0.1)
    case = plate(pb.Parallelogram(1.3, 1, 70), {"all": "clamped", "top": edge}, thickness=thickness)
    grading = Grading(Problem(thickened(case) if is_thick else case))
    space = grading.space(grading.cells(ByTerms(case, 1).resolution(1)))
    form = Form(space, grading.supports.stiffness())
    amplitudes = np.random.default_rng(0).standard_normal(space.shape)
    at_points = np.zeros(space.shape)
    for integral in form.on_area:
        form._add_at_points(integral, space.measure(integral.coefficient), amplitudes, at_points)
    on_edges = Form(space, [each for each in grading.supports.stiffness() if each not in form.on_area])(amplitudes)
    wanted = (at_points + on_edges).ravel()
    for found in (form(amplitudes).ravel(), form.matrix() @ amplitudes.ravel()):
        assert found == pytest.approx(wanted, abs=1e-12 * np.abs(wanted).max())


HIDDEN = [
    ("abaqus-skew-60", 1e-3),
    ("vibration-skew-cantilever", 1e-4),
    ("code-aster-sdls02", 1e-3),
    ("nafems-fv16", 1e-4),
]


@pytest.mark.parametrize("name, tol", HIDDEN)
def test_a_stated_error_holds_with_the_singular_points_hidden(name, tol):
    [claim] = check_hidden(pb.load_case(name), [tol], ["ritz"]).claims
    assert claim.true_over_stated + claim.resolution < 1 and claim.stated <= tol


@pytest.mark.parametrize("name, tol", HIDDEN)
def test_it_would_not_hold_if_the_last_change_were_taken_for_the_error(monkeypatch, name, tol):
    monkeypatch.setattr(rates, "caution", np.ones_like)
    assert check_hidden(pb.load_case(name), [tol], ["ritz"]).faults


@pytest.mark.parametrize("name, tol", [("abaqus-skew-40", 1e-2), ("vibration-skew-cantilever", 1e-4)])
def test_a_thick_plate_s_stated_error_holds_with_the_singular_points_hidden(name, tol):
    [claim] = check_hidden(thickened(name, 10), [tol], ["ritz"]).claims
    assert claim.true_over_stated + claim.resolution < 1


def test_cells_shrink_where_the_measurement_points(monkeypatch):
    with hidden_singularities():
        guided = pb.solve("vibration-skew-cantilever", "ritz", tol=1e-5)
        monkeypatch.setattr(Grading, "believe", lambda *arguments: None)
        blind = pb.solve("vibration-skew-cantilever", "ritz", tol=1e-5)
    assert guided.converged and not blind.converged
    assert guided.axes[0].widths.min() < blind.axes[0].widths.min() / 10


def test_a_rigid_motion_that_only_a_partial_wall_resists():
    edges = {"all": "free", "right": "guided", "top": "simply-supported"}
    case = modal(None, edges, "buckling", 2, {"Ny": -1}, supports=[pb.Wall((1, 0.6), (0.4, 0.6))])
    assert_agree(pb.solve(case, "ritz", tol=1e-2), pb.solve(case, "argyris", tol=1e-3), 1e-2)


def test_a_solution_made_with_the_list_hidden_is_not_handed_out_later():
    case = replace(pb.load_case("cantilever-square"))
    with hidden_singularities():
        blind = pb.solve(case, "ritz")
    assert pb.solve(case, "ritz").dofs != blind.dofs


@pytest.mark.parametrize("name", ["two-way-taper", "thick-clamped", "vibration-clamped"])
def test_a_solution_can_be_sent_to_another_process(name):
    solution = pb.solve(name, "ritz", tol=1e-3)
    assert pickle.loads(pickle.dumps(solution)).quantities(0.3, 0.4) == solution.quantities(0.3, 0.4)


@pytest.mark.parametrize(
    "name", ["levy-clamped-free", "tapered-wall", "skew-deck-60", "thick-free-edges", "buckling-outstand"]
)
def test_the_reference_is_a_series_or_the_outline_fit_where_one_applies(name):
    names = [method.name for method in references(pb.load_case(name))]
    assert "ritz" in names[1:]
