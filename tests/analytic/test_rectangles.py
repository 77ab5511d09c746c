import itertools

import numpy as np
import pytest

import platebench as pb
from platebench.analytic.accuracy import distance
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
    assert pb.solve("clamped-square").reactions().total == pytest.approx(1, rel=1e-6)
    for case in ("cantilever-square", plate(loads=[pb.PointLoad(1, (0.4, 0.001))])):
        with pytest.raises(pb.InputError, match="use argyris"):
            pb.solve(case).reactions()
