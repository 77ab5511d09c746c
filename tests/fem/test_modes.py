"""Vibration and buckling by Morley and Argyris."""

import math

import numpy as np
import pytest

import platebench as pb
from platebench.analytic.harmonic.methods import DISC_MODES
from platebench.cases.corners.singularities import singularities
from platebench.fem.methods import ARGYRIS, MORLEY

SQUARE = {"shape": "rectangle", "a": 1, "b": 1}
ELL = {"shape": "polygon", "points": [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]}
BOTH = pytest.mark.parametrize("element", ["morley", "argyris"])


def modal(edges="simply-supported", geometry=SQUARE, rest=(), **analysis):
    """D = 1, and the mass per area is 1."""
    tables = {
        "geometry": geometry,
        "material": {"E": 1.092e7, "nu": 0.3, "density": 100},
        "thickness": {"h": 0.01},
        "edges": edges if isinstance(edges, dict) else {"all": edges},
        "analysis": {"type": "vibration"} | analysis,
    }
    return pb.load_case(tables | dict(rest))


def navier(count, value):
    m, n = np.mgrid[1:40, 1:40].reshape(2, -1) * np.pi
    values = value(m**2, n**2)
    return np.sort(values[values > 0])[:count]


def assert_holds(solution, exact, tol, own=0.0):
    assert solution.converged and solution.error_estimate <= tol
    assert (np.abs(solution.values - exact) <= (solution.errors + own) * exact).all()


def test_the_clamped_square_s_published_values():
    assert_holds(pb.solve(modal("clamped", modes=1), "argyris", tol=1e-7), 1294.93397959**0.5, 1e-7)
    case = modal("clamped", type="buckling", modes=1, Nx=-1, Ny=-1)
    assert_holds(pb.solve(case, "argyris", tol=1e-7), 52.344691168, 1e-7)


@pytest.mark.parametrize("element, tol", [("morley", 0.05), ("argyris", 1e-5)])
def test_prestress_and_soil(element, tol):
    case = modal(rest={"foundation": {"k": 300}}, modes=4, Nx=-30, Ny=5)
    exact = navier(4, lambda x, y: (x + y) ** 2 - 30 * x + 5 * y + 300) ** 0.5
    assert_holds(pb.solve(case, element, tol=tol), exact, tol)


@pytest.mark.parametrize("b", [1, 1 + 1e-6])
def test_double_and_nearly_double_values_are_all_found(b):
    values = pb.solve(modal(geometry=SQUARE | {"b": b}, modes=33), "argyris", divisions=10).values
    assert values == pytest.approx(navier(33, lambda x, y: x + y / b**2), rel=1e-3)  # the last three are equal


@BOTH
@pytest.mark.parametrize(
    "edges, forces, rigid",
    [("free", {}, 3), ({"all": "free", "left": "simply-supported"}, {}, 1), ("guided", {}, 1), ("free", {"Nx": 1}, 2)],
)
def test_rigid_modes_count_with_the_value_zero(element, edges, forces, rigid):
    values = pb.solve(modal(edges, **forces), element, divisions=6).values
    assert not values[:rigid].any() and values[rigid] > 1


@BOTH
def test_shear_gives_each_of_its_pairs_once(element):
    one, other = (pb.solve(modal(type="buckling", modes=2, Nxy=sign), element, divisions=16) for sign in (1, -1))
    for solution in (one, other):
        assert solution.values == pytest.approx([92.0293, 113.9536], rel=0.12 if element == "morley" else 1e-5)
    assert abs(one.shape(1, 0.3, 0.3)) == pytest.approx(abs(other.shape(1, 0.7, 0.3)), abs=0.03)
    assert abs(abs(one.shape(1, 0.3, 0.3)) - abs(one.shape(1, 0.7, 0.3))) > 0.2


def test_buckling_under_far_more_tension_than_compression():
    solution = pb.solve(modal(type="buckling", modes=2, Nx=-1, Ny=8), "argyris", tol=1e-4)
    assert_holds(solution, navier(2, lambda x, y: (x + y) ** 2 / (x - 8 * y)), 1e-4)


@BOTH
def test_a_prestress_beyond_buckling_is_refused(element):
    with pytest.raises(pb.InputError, match="buckle the plate"):
        pb.solve(modal(Nx=-4.1 * math.pi**2), element, divisions=8)


def test_a_prestress_that_buckles_only_morley_s_coarse_mesh_is_not():
    case = modal(modes=1, Nx=-3.9 * math.pi**2)
    with pytest.raises(pb.InputError, match="buckle the plate"):
        pb.solve(case, "morley", divisions=4)
    assert_holds(pb.solve(case, "morley", tol=0.2), math.pi**2 * 0.1**0.5, 0.2)


@BOTH
@pytest.mark.parametrize("analysis", [{}, {"type": "buckling", "Nxy": 1}])
def test_more_modes_than_the_mesh_holds(element, analysis):
    with pytest.raises(pb.InputError, match="analysis.modes: asks for 40 modes, and this mesh holds only"):
        pb.solve(modal("clamped", modes=40, **analysis), element, divisions=2)


@pytest.mark.parametrize(
    "case",
    [
        modal({"rim": "simply-supported", "hole": "free"}, {"shape": "annulus", "radius": 1, "inner_radius": 0.4}),
        modal("clamped", {"shape": "disc", "radius": 1}, type="buckling", modes=3, Nx=-1, Ny=-1),
        modal({"all": "simply-supported", "top": {"B": 2, "C": 0.5}}, modes=3, Nx=-5),
        modal("clamped", rest={"thickness": {"law": "linear", "h": 0.01, "taper_y": 0.3}}, modes=3),
    ],
    ids=["annulus", "disc", "beam", "taper"],
)
def test_against_the_references(case):
    exact = pb.solve(case, tol=1e-7)
    assert_holds(pb.solve(case, "argyris", tol=1e-4), exact.values, 1e-4, exact.errors)


def test_the_elements_agree_on_a_slab_with_every_support():
    supports = [{"from": (1, 0), "to": (1, 0.5)}, {"at": (0.4, 1.6), "stiffness": 40}, {"at": (2, 1)}]
    geometry = ELL | {"holes": [{"centre": (0.5, 0.5), "radius": 0.2}]}
    case = modal({"all": "free", "edge6": "clamped"}, geometry, {"supports": supports}, modes=2, Nxy=0.2)
    exact = ARGYRIS.solve(case, tol=1e-3)  # `solve` refuses forces that load a hole's edge; the elements take them
    assert_holds(MORLEY.solve(case, tol=0.05), exact.values, 0.05, exact.errors)


def test_layers_lower_the_values_at_a_re_entrant_corner():
    case = modal("clamped", ELL, modes=1)
    plain, layered = (pb.solve(case, "argyris", divisions=4, layers=layers).values[0] for layers in (0, 6))
    best = pb.solve(case, "argyris", tol=1e-4).values[0]
    assert 0 < layered - best < (plain - best) / 5


@pytest.mark.parametrize(
    "bottom, forces, order",
    [("simply-supported", {"Nx": -1}, 8), ("simply-supported", {"Nxy": 1}, 6), ("guided", {"Nxy": 1}, 4)],
)
def test_the_order_that_a_mode_s_own_load_allows(bottom, forces, order):
    case = modal({"all": "simply-supported", "bottom": bottom}, type="buckling", modes=1, **forces)
    assert 2 * min([4, *(point.order(4) for point in singularities(case))]) == order
    first, second = np.diff([pb.solve(case, "argyris", divisions=n).values[0] for n in (5, 10, 20)])
    assert np.log2(first / second) == pytest.approx(order, abs=0.5)


@pytest.mark.parametrize("kind", ["vibration", "buckling"])
def test_membrane_forces_on_a_supported_arc_keep_the_estimate_true(kind):
    material, analysis = pb.Isotropic(11.88e6, 0.1, density=100), pb.Analysis(type=kind, modes=3, Nx=-6, Ny=-6)
    ring = pb.Case(
        pb.Annulus(1.7, 0.46), material, pb.ConstantThickness(0.01), {"all": "simply-supported"}, analysis=analysis
    )
    found = ARGYRIS.solve(ring, tol=1e-4)  # loaded on both edges, which no case file can say yet
    assert (np.abs(found.values / DISC_MODES[0].solve(ring).values - 1) <= found.errors).all()
