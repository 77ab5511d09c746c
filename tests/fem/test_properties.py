"""Laws that hold on any mesh, to round-off."""

import math

import numpy as np
import pytest

import platebench as pb
from plates import plate

pytestmark = [pytest.mark.parametrize("element", ["morley", "argyris"]), pytest.mark.parametrize("seed", range(4))]
KINDS = ["clamped", "simply-supported", "free", "guided", (2, 0.5, 0), (math.inf, 0, 3), (1, math.inf, 0)]


def drawn(seed, loads=None, turn=0.0, shift=0.0, unit=1.0):
    """A random pentagon with random edges, and the map from its first position to this one."""
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(5) + rng.uniform(-0.2, 0.2, 5)) / 5

    def place(points):
        z = unit * (np.asarray(points) @ [1, 1j] * np.exp(1j * turn) + shift)
        return np.stack([z.real, z.imag], axis=-1)

    kinds = [KINDS[k] for k in (rng.integers(2), *rng.permutation(len(KINDS))[:4])]
    kinds = [k if isinstance(k, str) else pb.Edge(k[0] * unit**4, k[1] * unit**4, k[2] * unit**2) for k in kinds]
    case = plate(
        pb.Polygon(place(rng.uniform(0.9, 1.1, (5, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]))),
        {f"edge{i}": kind for i, kind in enumerate(kinds, 1)},
        loads or [pb.UniformLoad(1), pb.PointLoad(unit**2, place([0.2, -0.3]))],
        thickness=pb.ConstantThickness(0.01 * unit),
        supports=[place([-0.3, 0.25])],
    )
    return case, place


def solved(case, element):
    return pb.solve(case, element, divisions=4)


def test_reciprocity(element, seed):
    first, second = np.random.default_rng(seed).uniform(-0.4, 0.4, (2, 2))
    one, other = (solved(drawn(seed, [pb.PointLoad(1, at)])[0], element) for at in (first, second))
    assert one.deflection(*second) == pytest.approx(other.deflection(*first), rel=1e-9)


def test_superposition(element, seed):
    loads = [pb.LinearLoad(1, 2, -1), pb.PatchLoad(3, (-0.2, 0.3), (0.1, 0.4)), pb.ExpressionLoad("sin(3*x)")]
    w = [solved(drawn(seed, part)[0], element).deflection(0.1, -0.2) for part in (loads, *([each] for each in loads))]
    assert w[0] == pytest.approx(sum(w[1:]), rel=1e-10)


def test_equilibrium(element, seed):
    case, _ = drawn(seed, [pb.UniformLoad(2), pb.PatchLoad(3, (-0.2, 0.3), (0.1, 0.4)), pb.PointLoad(1, (0.1, 0))])
    assert solved(case, element).reactions().total == pytest.approx(2 * case.geometry.area + 0.45 + 1, rel=1e-10)


@pytest.mark.parametrize("move", [{"shift": 2e4 + 1e4j}, {"turn": 0.7}, {"unit": 1000.0}], ids=str)
def test_invariance(element, seed, move):
    points = np.random.default_rng(seed).uniform(-0.45, 0.45, (20, 2))
    (case, _), (moved, place), unit = drawn(seed), drawn(seed, **move), move.get("unit", 1)
    here, there = solved(case, element), solved(moved, element)
    assert there.deflection(*place(points).T) / unit == pytest.approx(here.deflection(*points.T), rel=1e-8, abs=1e-11)
    M1 = there.principal_moments(*place(points).T).M1 / unit**2
    assert pytest.approx(here.principal_moments(*points.T).M1, abs=1e-8) == M1
