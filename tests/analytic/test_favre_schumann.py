import math
import pickle

import numpy as np
import pytest

import platebench as pb
from platebench.analytic import favre_schumann
from platebench.analytic.harmonic.tapered import method as tapered_harmonics
from platebench.analytic.numerics.accuracy import distance
from plates import independent_values, plate


def wall(taper, bottom, top, a=1.0, b=1.0, loads=None, taper_x=0.0):
    edges = {"all": "simply-supported", "bottom": bottom, "top": top}
    return plate(pb.Rectangle(a, b), edges, loads, thickness=pb.LinearThickness(0.01, taper, taper_x))


@pytest.mark.parametrize("name", ["tapered-wall", "tapered-on-edge-beams", "torsion-beams", "two-way-taper"])
@pytest.mark.parametrize("terms", [None, 30])
def test_meets_the_independent_values(name, terms):
    solution, rows = pb.solve(name, "favre-schumann", terms=terms), independent_values()[name]
    assert solution.error_estimate < 1e-9 and solution.moment_error_estimate < 1e-6
    for row in rows:
        at, allowed = (row["x"], row["y"]), solution.uncertainty(row["x"], row["y"])
        assert abs(solution.deflection(*at) - row["w"]) <= allowed.w + row["w_good_to"] * max(r["w"] for r in rows)
        wanted = [row["Mx"], row["My"], row["Mxy"]]
        assert solution.moments(*at) == pytest.approx(wanted, abs=allowed.M + row["M_good_to"] * rows[0]["Mx"])


@pytest.mark.parametrize(
    "case, load",
    [
        (wall(0.9, "free", "clamped"), 1),
        (wall(-0.9, pb.Edge(2, 0.5, 1), "guided", a=2), 2),
        (wall(0.4, "clamped", "free", b=1.5, loads=[pb.ExpressionLoad("x*y^3 - (x-1)^2/2")]), 1.5**4 / 8 - 0.25),
        (wall(0.5, "free", "free", a=50), 50),
        (wall(0.5, "clamped", "simply-supported", b=50), 50),
    ],
    ids=["thin-free", "thick-beam", "polynomial", "wide", "tall"],
)
def test_reference_agrees_with_ritz_and_balances_the_load(case, load):
    solution, ritz = pickle.loads(pickle.dumps(tapered_harmonics.solve(case))), pb.solve(case, "ritz")
    w, M = distance(solution, ritz)
    assert solution.error_estimate < 1e-9 and solution.moment_error_estimate < 1e-7
    assert w <= solution.error_estimate + ritz.error_estimate < 1e-7
    assert solution.moment_error_estimate + ritz.moment_error_estimate >= M
    assert solution.reactions().total == pytest.approx(load, rel=1e-9)
    a, b = case.geometry.a, case.geometry.b
    assert solution.edge_reaction("left", 0, 0.4 * b) == pytest.approx(ritz.edge_reaction("left", 0, 0.4 * b), 1e-4)
    for coarse in (tapered_harmonics.solve(case, tol=1e-5), tapered_harmonics.solve(case, terms=5)):
        x, y = np.array([[a], [b]]) * np.random.default_rng(2).random((2, 2000))
        error = np.abs(coarse.deflection(x, y) - solution.deflection(x, y)).max() / solution.largest_deflection
        assert error <= coarse.error_estimate


def test_each_reaction_of_the_constant_square():
    found = tapered_harmonics.solve(wall(0, "simply-supported", "simply-supported")).reactions()
    corner = 2 * pb.solve("simply-supported-square", "ritz").moments(0, 0).Mxy
    assert list(found.points.values()) == pytest.approx([corner] * 4, rel=1e-5)
    assert list(found.edges.values()) == pytest.approx([0.25 - corner] * 4, rel=1e-5)


def test_the_closed_form_constants_give_the_numerical_expansion():
    case = wall(0.3, pb.Edge(2, 0.5), pb.Edge(0.3, math.inf), a=1.2, loads=[pb.ExpressionLoad("1 + y^2")])
    w = 0.0
    for n in range(1, 60, 2):
        z = n * math.pi / 1.2 * 0.4
        for i, c in enumerate(favre_schumann.paper_constants(case, n, 4)):
            growing = [c["A"], c["C"], *(c[f"E{k}"] for k in range(1, i + 1))]
            fading = [c["B"], c["D"], *(c[f"F{k}"] for k in range(1, i + 1))]
            parts = [(z, growing, z), (-z, fading, -z), (z, [c[f"H{k}"] for k in range(i + 3)], 0)]
            profile = sum(np.polynomial.polynomial.polyval(at, factors) * math.exp(e) for at, factors, e in parts)
            w += 0.3**i * profile * math.sin(n * math.pi / 2)
    assert pb.solve(case, "favre-schumann", terms=4).deflection(0.6, 0.4) == pytest.approx(w, rel=1e-8)


@pytest.mark.parametrize("share_x", [0, 0.5], ids=["one-way", "two-way"])
def test_three_powers_leave_an_error_of_the_cube(share_x):
    cases = [wall(taper, "clamped", "simply-supported", taper_x=share_x * taper) for taper in (0.02, 0.01)]
    coarse, fine = (pb.solve(case, "favre-schumann", terms=3).error_estimate for case in cases)
    assert coarse / fine == pytest.approx(8, rel=0.05)


def test_the_printed_sign_softens_the_plate_and_admits_it():
    printed = pb.solve("torsion-beams", "favre-schumann", variant="printed")
    assert printed.deflection(0.5, 0.5) == pytest.approx(0.004542, abs=5e-7)
    assert printed.error_estimate > 0.2 and "wrong" in printed.notes[-1]


def test_units_change_nothing():
    edges = {"all": "simply-supported", "bottom": pb.Edge(2e3 * 1e9, 1e3 * 1e9), "top": "free"}
    large = plate(pb.Rectangle(1e3, 2e3), edges, thickness=pb.LinearThickness(10, 0.6))
    small = wall(0.6, pb.Edge(2, 1), "free", b=2)
    w = [pb.solve(case, tol=1e-9).deflection(0.3 * size, size) for case, size in ((large, 1e3), (small, 1))]
    assert w[0] == pytest.approx(1e3 * w[1], rel=1e-11)


def test_limits():
    assert pb.solve(favre_schumann.compared_plates()[0], "favre-schumann", terms=10_000).error_estimate < 1e-9
    with pytest.raises(pb.InputError, match="diverges"):
        pb.solve(wall(0.7, "guided", "clamped"), "favre-schumann", terms=10_000)
    with pytest.raises(pb.InputError, match="at most 10,000"):
        pb.solve("tapered-wall", "favre-schumann", terms=10_001)
    with pytest.raises(pb.InputError, match="polynomial"):
        pb.solve(wall(0.2, "free", "free", loads=[pb.ExpressionLoad("sin(y)")]), "favre-schumann")
