"""The singular eigenfunction that a manufactured solution takes from a corner."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import platebench as pb
from platebench.base.tensors import component
from platebench.benchmarks.crosscheck.comparing import discrepancies
from platebench.benchmarks.verdicts.expectation import expected_orders
from platebench.cases.chosen import Manufactured
from platebench.cases.corners.singularities import singularities
from plates import plate

L_SHAPE = pb.Polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)])
TERM = Manufactured(corner=(0, 0))
KINDS = ("clamped", "simply-supported", "free", "guided")


def wedge(angle, first, second, turn=0.0, size=1.0, chosen=TERM, **rest):
    """A fan about the origin, whose other edges are clamped."""
    spokes = [size * np.exp(1j * (turn + angle * k / 4)) for k in range(5)]
    geometry = pb.Polygon([(0, 0), *((z.real, z.imag) for z in spokes)])
    return plate(geometry, {"all": "clamped", "edge1": first, "edge6": second}, manufactured=chosen, **rest)


def thick(case, slenderness=8):
    return pb.load_case(case, theory="mindlin", slenderness=slenderness)


def test_the_clamped_re_entrant_corner_has_williams_function():
    angle = 1.5 * math.pi
    z = brentq(lambda z: math.sin(z * angle) ** 2 - z * z, 0.5, 0.6, xtol=1e-15)
    r, turn = np.random.default_rng(0).uniform(0, [[1], [angle]], (2, 30))

    def shape(a):  # symmetric about the bisector, and zero on both edges
        a = a - angle / 2
        return np.cos((z - 1) * a) / math.cos((z - 1) * angle / 2) - np.cos((z + 1) * a) / math.cos((z + 1) * angle / 2)

    case = plate(L_SHAPE, manufactured=Manufactured(corner=("edge6", "EDGE1"), amplitude=-3))
    exact = -3 * (r / 2) ** (z + 1) * shape(turn) / shape(angle / 2)
    assert pb.solve(case).deflection(r * np.cos(turn), r * np.sin(turn)) == pytest.approx(exact, abs=1e-13)
    assert [(point.at, point.exponent) for point in singularities(case)] == [((0, 0), pytest.approx(z + 1, abs=1e-13))]
    assert np.isnan(pb.solve(case).moments(0, 0)).all() and not case.prescribed(0, 0).any()
    assert expected_orders(case, "argyris").orders["energy"] == round(z, 3)


def test_a_complex_exponent_solves_williams_equation_for_a_clamped_and_a_free_edge():
    case, nu = pb.load_case("manufactured-cantilever"), 0.3
    z = case.corner_term.s - 1
    assert z.imag > 0.4 and singularities(case)[0].oscillates
    assert np.sin(z * math.pi / 2) ** 2 == pytest.approx((4 - (1 - nu) ** 2 * z * z) / ((3 + nu) * (1 - nu)), abs=1e-12)


@pytest.mark.parametrize("seed", range(16))
def test_it_meets_both_edges_conditions_on_random_anisotropic_wedges(seed):
    random = np.random.default_rng(seed)
    off = 10.0 ** -random.integers(12)  # from isotropy, where two roots of the characteristic polynomial meet
    D22, D12, D66, D16, D26 = np.array([1, 0.3, 0.35, 0, 0]) + off * random.uniform(-0.15, 0.15, 5) * [4, 1, 1, 1, 1]
    material = pb.Rigidities(1, D22, D12, D66, D16=D16, D26=D26)
    case = wedge(random.uniform(1.2, 6), KINDS[seed % 4], KINDS[seed // 4], random.uniform(0, 7), material=material)
    exact = pb.solve(case)
    for side in case.corner_term.sides:
        edge, at = case.edges[side.name], side.at(np.array([0.3, 0.8]))
        force = exact.deflection(*at) if edge.holds_deflection else exact.edge_reaction(side.name, *at)
        moment = component(exact.moments(*at), side.normal, side.normal)
        moment = side.normal @ exact.slopes(*at) if edge.holds_rotation else moment
        assert np.abs([force, moment]).max() < 1e-9 and exact.largest_deflection > 1e-3
        assert not case.edge_data(side.name, *at).any()


@pytest.mark.parametrize("edges", [("simply-supported",) * 2, ("clamped", "free"), ("free", "free")])
@pytest.mark.parametrize("twin", [lambda case: case, thick], ids=["thin", "thick"])
def test_it_turns_and_scales_with_the_plate(edges, twin):
    """A right angle of turn keeps the plate's size, which is that of its bounding box."""
    first, second = (twin(wedge(1.5 * math.pi, *edges, *each)) for each in ((0, 1), (math.pi / 2, 1000)))
    x, y = first.geometry.sample(5)
    assert second.prescribed(-1000 * y, 1000 * x)[0] == pytest.approx(first.prescribed(x, y)[0], abs=1e-9)


def test_a_thick_plate_takes_the_stronger_of_its_two_singularities():
    in_rotations, in_w = (thick(wedge(1.5 * math.pi, "clamped", other)) for other in ("clamped", "free"))
    for case in (in_rotations, in_w):
        (own,), loaded = singularities(case), replace(case, manufactured=None, loads=[pb.UniformLoad(1)])
        assert own.inner_order == pytest.approx(next(p for p in singularities(loaded) if p.at == (0, 0)).inner_order)
    assert in_rotations.has_couples and not in_w.has_couples
    assert singularities(in_w)[0].deflection_exponent == pytest.approx(1 / 3)
    assert not in_rotations.prescribed(0.4, 0)[1:].round(12).any()
    with pytest.raises(pb.InputError, match=r"manufactured\.corner: .*make the plate thicker"):
        pb.solve(thick(in_rotations, 1000))


@pytest.mark.parametrize(
    "case, method",
    [
        (wedge(4.5, "simply-supported", "free", 1, chosen=replace(TERM, w="1 + sin(x + 2*y)")), "argyris"),
        (wedge(4.5, "free", "free", material=pb.Rigidities(1e9, 4e8, 1e8, 2e8, D16=1e8)), "argyris"),
        (thick(wedge(4.5, "soft-supported", "simply-supported", foundation=pb.Foundation(20))), "mindlin"),
        (thick(wedge(4.5, "clamped", "free"), 1000), "mindlin"),
    ],
)
def test_the_elements_reach_a_tolerance_and_state_their_error_truly(case, method):
    found = pb.solve(case, method, tol=1e-4)
    assert found.converged and max(discrepancies(pb.solve(case), found).values()) < 1


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"edges": "simply-supported"}, "no singular eigenfunction"),
        ({"thickness": pb.LinearThickness(0.01, 0.2)}, "constant thickness"),
        ({"edges": {"all": "clamped", "left": pb.Edge(1, 1)}}, "a beam, a spring or a wall"),
        ({"walls": [pb.Wall((0, 0), (1, 1))]}, "a beam, a spring or a wall"),
        ({"walls": [pb.Wall((0, 0), (0.5, 0))], "edges": {"all": "clamped", "bottom": "free"}}, "a spring or a wall"),
        ({"geometry": pb.Polygon([(0, 0), (1, 0), (0, 1)], arcs=[pb.Arc("edge1", (0.5, 2))])}, "two straight edges"),
        ({"geometry": pb.Polygon([(-1, 0), (0, 0), (1, 0), (0, 1)])}, "runs straight on"),
        ({"geometry": pb.Disc(2, holes=[pb.PolygonHole([(0, 0), (1, 0), (0, 1)])])}, "all round this corner"),
        ({"geometry": pb.Disc(1)}, "which has none"),
    ],
)
def test_a_corner_without_such_a_term_is_refused(keys, cause):
    with pytest.raises(pb.InputError, match=rf"manufactured\.corner: .*{cause}"):
        plate(manufactured=TERM, **keys)


def test_the_cut_finds_its_way_out_of_a_notch():
    hook = pb.Polygon([(0, 0), (0, -2), (-2, -2), (-2, 1), (3, 1), (3, -3), (1, -3), (1, -1), (2, -1), (2, 0)][::-1])
    case = plate(hook, manufactured=TERM)
    assert discrepancies(pb.solve(case), pb.solve(case, "argyris", tol=1e-4))["w"] < 1
