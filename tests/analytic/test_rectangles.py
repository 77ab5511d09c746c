import itertools

import numpy as np
import pytest

import platebench as pb
from platebench.analytic.numerics.accuracy import distance
from plates import plate

EDGES = ["clamped", "simply-supported", "free", "guided", pb.Edge(2, 0.5), pb.Edge(np.inf, spring=3)]
LOADS = [pb.LinearLoad(1, 2, -1), pb.PatchLoad(5, (0.1, 0.4), (0.3, 0.9))]


def levy_plate(bottom="clamped", top="free", loads=LOADS, a=1.3, b=1.0, **rest):
    return plate(pb.Rectangle(a, b), {"all": "simply-supported", "bottom": bottom, "top": top}, loads, **rest)


def assert_agree(first, second, w=1e-9, M=1e-7):
    """Within what they state together, and that within the target."""
    apart = distance(first, second)
    assert apart[0] <= first.error_estimate + second.error_estimate and apart[0] < w
    assert apart[1] <= first.moment_error_estimate + second.moment_error_estimate and apart[1] < M


@pytest.mark.parametrize("bottom, top", list(itertools.pairwise([*EDGES, EDGES[0]])), ids=str)
def test_levy_and_ritz_agree_for_any_pair_of_edges(bottom, top):
    case = levy_plate(bottom, top)
    levy = pb.solve(case, "levy")
    assert_agree(levy, pb.solve(case, "ritz"))
    assert levy.reactions().total == pytest.approx(1.3 * (1 + 1.3 - 0.5) + 0.9, rel=1e-8)


@pytest.mark.parametrize(
    "case",
    [
        levy_plate(loads=[pb.PointLoad(1, (0.4, 0.7))]),
        levy_plate(loads=[pb.PointLoad(1, (0.4, 1.0))]),
        levy_plate(material=pb.Rigidities(3, 1, 0.2, 0.1)),
        levy_plate(material=pb.Rigidities(1, 2, 0.4, 3)),
        plate(pb.Rectangle(1, 2), {"all": "simply-supported", "left": "free", "right": "clamped"}, LOADS),
    ],
    ids=["force", "force on the edge", "complex roots", "real roots", "turned"],
)
def test_levy_and_ritz_agree_on_harder_plates(case):
    assert_agree(pb.solve(case, "levy"), pb.solve(case, "ritz"), 1e-8, 1e-6)


@pytest.mark.parametrize("method", ["navier", "levy"])
@pytest.mark.parametrize("a, b", [(1, 50), (50, 1)])
def test_long_plates_and_long_series_give_the_strip(method, a, b):
    case = plate(pb.Rectangle(a, b), "simply-supported")
    for options in ({}, {"terms": 10_000 if (method, a) != ("navier", 50) else 1000}):
        solution = pb.solve(case, method, **options)
        assert solution.deflection(a / 2, b / 2) == pytest.approx(5 / 384, rel=3 * solution.error_estimate + 1e-12)
        assert solution.deflection(a / 2, b / 2) == pytest.approx(5 / 384, rel=1e-8)


@pytest.mark.parametrize("method", ["navier", "levy", "ritz"])
def test_a_truncated_series_states_its_true_error(method):
    case = levy_plate("simply-supported", "simply-supported")
    x, y = np.array([[1.3], [1]]) * np.random.default_rng(0).random((2, 3000))
    exact, solution = pb.solve(case, "argyris", tol=1e-7), pb.solve(case, method, terms=3)
    error = np.abs(solution.deflection(x, y) - exact.deflection(x, y)).max() / exact.largest_deflection
    assert error / 1.5 < solution.error_estimate < 3 * error


def test_one_term_of_navier_is_the_textbook_s():
    assert pb.solve("simply-supported-square", "navier", terms=1).deflection(0.5, 0.5) == pytest.approx(4 / np.pi**6)


def test_ritz_reaches_its_targets_on_a_long_clamped_plate():
    solution = pb.solve(plate(pb.Rectangle(50, 1)), "ritz")
    assert solution.error_estimate < 1e-9 and solution.moment_error_estimate < 1e-7
    assert solution.deflection(25, 0.5) == pytest.approx(1 / 384, rel=1e-9)
    assert solution.moments(25, 0).My == pytest.approx(-1 / 12, rel=1e-7)


def test_ritz_gives_reactions_only_where_its_shears_allow():
    assert pb.solve("clamped-square", "ritz").reactions().total == pytest.approx(1, rel=1e-6)
    for case in ("cantilever-square", plate(loads=[pb.PointLoad(1, (0.4, 0.001))])):
        with pytest.raises(pb.InputError, match="use argyris"):
            pb.solve(case, "ritz").reactions()


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    "near, far",
    [*(("clamped", edge) for edge in EDGES), ("free", EDGES[-1]), (EDGES[-1], "guided"), (EDGES[-1], EDGES[-1])],
    ids=str,
)
def test_cylindrical_bending_agrees_with_ritz(near, far, turned):
    edges = dict(zip(("bottom", "top") if turned else ("left", "right"), (near, far), strict=True))
    load = pb.LinearLoad(1, *((0, 2) if turned else (2, 0)))
    case = plate(pb.Rectangle(1.3, 0.7), {"all": "guided", **edges}, [load], material=pb.Rigidities(3, 1, 0.2, 0.1))
    beam = pb.solve(case)
    assert beam.method == "cylindrical"
    assert_agree(beam, pb.solve(case, "ritz", terms=4))


def test_the_clamped_beam_has_the_textbook_s_values():
    beam = pb.solve("clamped-beam")
    found = beam.deflection(0.5, 0.1), beam.moments(0, 0.1).Mx, beam.shears(0, 0.1).Qx, beam.reactions().edges["left"]
    assert found == pytest.approx((1 / 384, -1 / 12, 1 / 2, 1 / 4), rel=beam.error_estimate)
    assert pb.solve(plate(edges=dict(beam.case.edges), loads=[pb.LinearLoad(1, 0, 1)]), tol=1e-3).method == "ritz"


@pytest.mark.parametrize("name", ["clamped-beam", "simply-supported-sine", "flat-slab"])
def test_the_reference_is_truncated_where_a_series_stands_behind_its_closed_form(name):
    assert pb.solve(name).terms is None and pb.solve(name, terms=2).terms == 2


def test_sine_waves_agree_with_ritz():
    formula = "(2*sin(pi*x/2) - sin(-3*pi*x/2)/4) * sin(pi*y) - sin(2*pi*y)*sin(pi*x)"
    case = plate(
        pb.Rectangle(2, 1), "simply-supported", [pb.ExpressionLoad(formula)], material=pb.Rigidities(3, 1, 0, 2)
    )
    waves, ritz = pb.solve(case), pb.solve(case, "ritz")
    assert waves.method == "sine-waves"
    assert_agree(waves, ritz)
    assert waves.reactions().edges == pytest.approx(ritz.reactions().edges, rel=1e-6)


@pytest.mark.parametrize(
    "formula",
    ["sin(pi*x)", "sin(3.1416*x)*sin(pi*y)", "sin(pi*x+1)*sin(pi*y)", "sin(pi*x)^2*sin(pi*y)", "sin(pi*(x+y))"]
    + ["sin(pi*x)*sin(pi*x)*sin(pi*y)", "sin(pi*x)*sin(pi*y)+1", "x*sin(pi*x)*sin(pi*y)", "sin(pi*x*x)*sin(pi*y)"],
)
def test_other_loads_are_not_taken_for_sine_waves(formula):
    assert pb.solve(plate(edges="simply-supported", loads=[pb.ExpressionLoad(formula)]), tol=1e-3).method == "ritz"


def aims_at_an_error(solution):
    """And not at a number of terms, whose cells also resolve the shears."""
    return solution.graded_for_shears is not None


def assert_within_estimate(solution, exact):
    spread = np.sin(np.linspace(0, np.pi / 2, 70)) ** 2
    x, y = np.meshgrid(*np.outer(exact.case.geometry.bounds[1], spread))
    error = np.abs(solution.deflection(x, y) - exact.deflection(x, y)).max() / exact.largest_deflection
    assert solution.converged and error <= solution.error_estimate + exact.error_estimate
    assert distance(solution, exact)[1] <= solution.moment_error_estimate + exact.moment_error_estimate


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.parametrize("a, bottom", [(1, "clamped"), (2.5, "guided"), (0.5, "clamped")])
def test_ritz_to_a_tolerance_states_its_error(a, bottom, tol):
    case = levy_plate(bottom, "clamped", LOADS[:1], a)
    ritz, levy = pb.solve(case, "ritz", tol=tol), pb.solve(case, "levy")
    assert aims_at_an_error(ritz)
    assert_within_estimate(ritz, levy)
    assert ritz.reactions().edges == pytest.approx(levy.reactions().edges, rel=1e-5)


@pytest.mark.parametrize("name", ["clamped-orthotropic-grid", "two-way-taper", "cantilever-square", "slab-on-springs"])
def test_cells_for_a_tolerance_agree_with_the_usual_ones(name):
    ritz, graded = pb.solve(name, tol=1e-5), pb.solve(name)
    assert aims_at_an_error(ritz) and ritz.dofs < graded.dofs / 4
    assert_within_estimate(ritz, graded)


def test_a_narrow_load_is_not_left_to_the_model_of_the_cells():
    case = plate(loads=[pb.ExpressionLoad("1 + exp(-((x-0.41)^2 + (y-0.5)^2)*20000)")])
    assert not aims_at_an_error(pb.solve(case, "ritz", tol=1e-2))


@pytest.mark.parametrize("a, taper, bottom", [(1, 0.2, "free"), (0.15, -0.7, "clamped"), (5, 0.6, pb.Edge(2, 0.5))])
def test_tapered_harmonics_on_sparse_cells_state_their_error(a, taper, bottom):
    case = levy_plate(bottom, "clamped", LOADS[:1], a, thickness=pb.LinearThickness(0.01, taper_y=taper))
    quick, full = pb.solve(case, tol=1e-8), pb.solve(case)
    last = len(quick.series.bands) - 1
    assert quick.series.bands[last].space.size < full.series.bands[last].space.size
    assert_within_estimate(quick, full)


def test_a_formula_load_of_zero_leaves_the_plate_flat():
    assert pb.solve(plate(edges="simply-supported", loads=[pb.ExpressionLoad("0")])).deflection(0.3, 0.4) == 0


def test_ritz_grades_towards_a_narrow_patch():
    case = plate(edges="simply-supported", loads=[pb.PatchLoad(1, (0.3, 0.7), (0.2, 0.204))])
    solution = pb.solve(case, "ritz", tol=1e-6)
    x, y = np.meshgrid(np.linspace(0.27, 0.33, 31), np.linspace(0.17, 0.23, 31))
    error = np.abs(solution.deflection(x, y) - pb.solve(case, "levy").deflection(x, y)).max()
    assert error / solution.largest_deflection < solution.error_estimate / 3


@pytest.mark.parametrize("middle", [[], [pb.PointLoad(2, (0.65, 0.5))]])
def test_ritz_takes_only_even_functions_on_a_symmetric_plate(middle):
    """With a cell across each middle, and with a node there; one force a little stronger ends the symmetry."""

    def solved(P):
        loads = [pb.PointLoad(1, (0.3, 0.5)), pb.PointLoad(P, (1.0, 0.5)), pb.LinearLoad(1), *middle]
        corners = [(0, 0), (1.3, 0), (1.3, 1), (0, 1)]
        return pb.solve(plate(pb.Rectangle(1.3, 1), "free", loads, supports=corners), "ritz", tol=1e-6)

    even, uneven = solved(1), solved(1 + 1e-9)
    x, y = np.array([[1.3], [1]]) * np.random.default_rng(0).random((2, 500))
    assert even.dofs < 0.6 * uneven.dofs
    assert np.abs(even.deflection(x, y) - uneven.deflection(x, y)).max() < 1e-6 * even.largest_deflection
    assert even.reactions().points == pytest.approx(uneven.reactions().points, rel=1e-6)
