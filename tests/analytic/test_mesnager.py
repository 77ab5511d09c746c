import itertools
import math

import numpy as np
import pytest

import platebench as pb
from platebench.analytic import mesnager
from plates import independent_values, plate


def panel(a, b, C=math.inf, nu=0.3, factor=1.0, **rest):
    edges = {name: pb.Edge(factor * B, C) for name, B in mesnager.required_stiffness(a, b, 1).items()}
    rest.setdefault("supports", list(itertools.product((0, a), (0, b))))
    return plate(pb.Rectangle(a, b), edges, [pb.UniformLoad(3)], nu=nu, **rest)


def test_meets_the_independent_values():
    solution = pb.solve("panel-on-clamped-beams")
    assert solution.method == "mesnager"
    for row in independent_values()["panel-on-clamped-beams"]:
        assert solution.deflection(row["x"], row["y"]) == pytest.approx(row["w"], abs=3e-13)
        assert solution.moments(row["x"], row["y"]) == pytest.approx([row["Mx"], row["My"], row["Mxy"]], abs=4e-10)


@pytest.mark.parametrize("case", [panel(2, 1.3), panel(1, 3, C=0, nu=0)], ids=["clamped", "hinged"])
def test_agrees_with_ritz_and_balances_the_load(case):
    solution, (x, y) = pb.solve(case, "mesnager"), case.geometry.sample(7)
    a, b = case.geometry.a, case.geometry.b
    assert solution.deflection(x, y) == pytest.approx(pb.solve(case, "ritz", terms=4).deflection(x, y), abs=1e-9)
    assert list(solution.reactions().points.values()) == pytest.approx([3 * a * b / 4] * 4)
    assert solution.edge_reaction("left", 0, np.array([0.2, 0.5]) * b) == pytest.approx(solution.beam_loads["left"])
    assert 2 * (solution.beam_loads["left"] * b + solution.beam_loads["top"] * a) == pytest.approx(3 * a * b)
    assert solution.beam_deflections["top"] == pytest.approx(solution.deflection(a / 2, b))
    assert solution.beam_deflections["top"] / solution.beam_deflections["left"] == pytest.approx(a / b)


@pytest.mark.parametrize(
    "case, cause",
    [
        (panel(2, 1, factor=1.000001), "= 4 on bottom and top.*= 0.125 on left"),
        (panel(2, 1, C=0), "Poisson's ratio of zero"),
        (panel(1, 1, supports=[(0, 0), (1, 0), (0, 1), (0.5, 0.5)]), "under each corner"),
    ],
)
def test_says_what_he_needs(case, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.solve(case, "mesnager")
