import math
import pickle

import numpy as np
import pytest

import platebench as pb
from platebench.analytic.numerics.beam_modes import held_modes
from plates import independent_values, plate

STRIP = {"all": "clamped", "bottom": "guided", "top": "guided"}
MIXED = {"all": "clamped", "left": "simply-supported", "top": pb.Edge(math.inf, spring=4)}
LOADS = [pb.LinearLoad(1, 2, -1), pb.PatchLoad(5, (0.1, 0.4), (0.3, 0.9))]


def true_error(solution, exact):
    x, y = solution.case.geometry.bounds[1, :, None] * np.random.default_rng(1).random((2, 3000))
    return np.abs(solution.deflection(x, y) - exact.deflection(x, y)).max() / exact.largest_deflection


@pytest.mark.parametrize("springs", [(math.inf, math.inf), (0, 0), (0, math.inf), (3, 40)])
def test_closed_form_integrals_equal_quadrature(springs):
    t, weights = np.polynomial.legendre.leggauss(80)
    t, weights, modes = (t + 1) / 2, weights / 2, held_modes(8, springs)
    assert modes(t).T * weights @ modes(t) == pytest.approx(np.eye(8), abs=1e-13)
    assert modes(t, 1).T * weights @ modes(t, 1) == pytest.approx(modes.slope_products(), abs=1e-10)
    assert t * weights @ modes(t) == pytest.approx(modes.first_moments(), abs=1e-13)


@pytest.mark.parametrize("rho", [0, 0.3, 20])
def test_symmetric_roots_solve_his_equation_23(rho):
    roots = held_modes(6, (4 / rho if rho else math.inf,) * 2).roots[::2] / 2
    assert np.tan(roots) + np.tanh(roots) + rho * roots == pytest.approx(0, abs=1e-9)


def test_shortcuts_are_his_and_cost_little():
    assert held_modes(4, (math.inf,) * 2, True).roots[1:] / 2 == pytest.approx(np.array([5, 7, 9]) * math.pi / 4, 1e-14)
    shortcut, exact = (pb.solve(plate(), "lardy", tol=1e-6, variant=name) for name in ("asymptotic", "exact"))
    assert 1e-7 < true_error(shortcut, exact) <= shortcut.error_estimate < 1e-4


def test_clamped_square_meets_the_independent_values():
    solution = pb.solve("clamped-square", "lardy")
    assert solution.error_estimate < 1e-8
    for row in independent_values()["clamped-square"]:
        at, allowed = (row["x"], row["y"]), solution.uncertainty(row["x"], row["y"])
        assert abs(solution.deflection(*at) - row["w"]) <= allowed.w
        assert abs(solution.moments(*at).Mx - row["Mx"]) <= allowed.M


@pytest.mark.parametrize(
    "edges, load, middle",
    [
        (STRIP, pb.UniformLoad(1), 2**4 / 384),
        (STRIP, pb.LinearLoad(0, 1), 2**4 / 384),
        (STRIP | {"left": "simply-supported"}, pb.UniformLoad(1), 2**4 / 192),
        (STRIP | {"all": pb.Edge(math.inf, spring=1)}, pb.UniformLoad(1), 2**4 * 3 / 384),
    ],
)
def test_beams(edges, load, middle):
    terms = 10_000 if edges == STRIP and isinstance(load, pb.UniformLoad) else 500
    solution = pb.solve(plate(pb.Rectangle(2, 0.5), edges, [load]), "lardy", terms=terms)
    assert solution.terms == terms
    assert solution.deflection(1, 0.1) == pytest.approx(middle, rel=1e-10)


@pytest.mark.parametrize(
    "case",
    [
        plate(pb.Rectangle(1.5, 1), MIXED, LOADS),
        plate(pb.Rectangle(1, 2), loads=LOADS, material=pb.Rigidities(3, 0.5, 0, 0)),
        plate(edges=MIXED, material=pb.Rigidities(1, 4, 0.5, 0.7)),
        plate(edges=STRIP, loads=LOADS),
        plate(loads=[pb.PointLoad(1, (0.3, 0.6))]),
        plate(pb.Rectangle(1, 50)),
    ],
    ids=["mixed", "grid", "orthotropic", "guided", "point", "long"],
)
def test_error_estimates_hold_against_ritz(case):
    exact = pb.solve(case, "ritz", tol=1e-8)
    for options in ({"terms": 2}, {"terms": 12}, {"tol": 1e-4}):
        solution = pickle.loads(pickle.dumps(pb.solve(case, "lardy", **options)))
        error = true_error(solution, exact)
        assert solution.converged and error <= solution.error_estimate <= 100 * error


def test_reciprocity():
    first, second = (0.3, 0.2), (0.9, 0.7)
    one, other = (
        pb.solve(plate(pb.Rectangle(1.5, 1), MIXED, [pb.PointLoad(1, at)]), "lardy", terms=6) for at in (first, second)
    )
    assert one.deflection(*second) == pytest.approx(other.deflection(*first), rel=1e-12)


def test_limits():
    solution = pb.solve(plate(), "lardy", terms=10_000)
    assert solution.deflection(0.5, 0.5) == pytest.approx(0.0012653190875, rel=1e-9)
    assert "512 terms were used" in solution.notes[-1]
    short = pb.solve(plate(), "lardy", tol=1e-14)
    assert not short.converged and "a double series has at most 262,144 terms" in short.notes[-1]
    with pytest.raises(pb.InputError, match="at most 20,000"):
        pb.solve(plate(), "lardy", terms=10**9)
    with pytest.raises(pb.InputError, match="bottom and top must"):
        pb.solve(plate(edges={"all": "clamped", "top": "free"}), "lardy")
