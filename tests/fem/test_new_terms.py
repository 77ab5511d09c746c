"""A term that is appended in `fem.energy` must work everywhere on this side, or be refused."""

from dataclasses import replace

import numpy as np
import pytest

import platebench as pb
from platebench.fem import energy
from platebench.fem.energy import (
    CURVATURE,
    DEFLECTION,
    MASS,
    PLATE,
    ROTATION,
    ROTATION_CURVATURE,
    SLOPE,
    STIFFNESS,
    AlongEdge,
    AtPoint,
    Strain,
    Term,
)
from platebench.fem.mindlin.space import Space
from platebench.fem.single import solve_space
from platebench.meshes.families import uniform_mesh
from platebench.meshes.refinement import bisect, longest_side_first

NU, H, G = 0.3, 0.1, 40.0  # with D = 1 and a unit mass per area; G is the Pasternak layer's
SHEAR = 5 * (1 - NU) / H**2  # κ G h
PASTERNAK = Term("Pasternak", STIFFNESS, PLATE, SLOPE, G * np.eye(2))
KX, KY = np.pi / 2, np.pi
SINE = [pb.ExpressionLoad("sin(pi * x / 2) * sin(pi * y)")]
FINE = {
    "morley": {"divisions": 32},
    "argyris": {"divisions": 3, "degree": 10},
    "mindlin": {"divisions": 4, "degree": 7},
}
ERRORS = {"morley": 3e-2, "argyris": 1e-6, "mindlin": 1e-6}
EACH_METHOD = pytest.mark.parametrize("method", FINE)


@pytest.fixture
def append(monkeypatch):
    def append(*terms):
        kirchhoff, mindlin = energy.kirchhoff, energy.mindlin
        monkeypatch.setattr(energy, "kirchhoff", lambda case: [*kirchhoff(case), *terms])
        monkeypatch.setattr(energy, "mindlin", lambda case: [*mindlin(case), *terms])

    return append


def plate(method, edges="simply-supported", geometry=None, loads=(), **analysis):
    material = pb.Isotropic(12 * (1 - NU**2) / H**3, NU, density=1 / H)
    analysis = pb.Analysis(theory="mindlin" if method == "mindlin" else "kirchhoff", **analysis)
    edges = {"all": edges} if isinstance(edges, str) else edges
    return pb.Case(geometry or pb.Rectangle(2, 1), material, pb.ConstantThickness(H), edges, loads, analysis=analysis)


def navier(method, kx, ky):
    """The bare plate's stiffness against one harmonic."""
    k2 = kx**2 + ky**2
    return 1 / (1 / k2**2 + (1 / (SHEAR * k2) if method == "mindlin" else 0))


@EACH_METHOD
def test_a_pasternak_layer_deflects_and_reacts_as_navier_says(method, append):
    append(PASTERNAK)
    solution, k2 = pb.solve(plate(method, loads=SINE), method, **FINE[method]), KX**2 + KY**2
    w = 1 / (navier(method, KX, KY) + G * k2)
    assert solution.deflection(1, 0.5) == pytest.approx(w, rel=ERRORS[method])

    reactions = solution.reactions()
    corner = 0 if method == "mindlin" else 2 * (1 - NU) * KX * KY * w
    assert reactions.total == pytest.approx(4 / (KX * KY), rel=1e-8) and reactions.soil == 0
    wanted = {"left": 2 * KX / KY / k2 + corner, "bottom": 2 * KY / KX / k2 + corner}
    assert {name: reactions.edges[name] for name in wanted} == pytest.approx(wanted, rel=max(ERRORS[method], 1e-4))


@pytest.mark.parametrize("method", ["argyris", "mindlin"])
def test_the_stated_error_holds_with_a_pasternak_layer(method, append):
    append(PASTERNAK)
    solution = pb.solve(plate(method, loads=SINE), method, tol=1e-5)
    w = 1 / (navier(method, KX, KY) + G * (KX**2 + KY**2))
    assert solution.converged and abs(solution.deflection(1, 0.5) / w - 1) <= solution.error_estimate


@EACH_METHOD
def test_a_pasternak_layer_buckles_as_navier_says(method, append):
    append(PASTERNAK)
    factors = [(navier(method, m * KX, KY) + G * ((m * KX) ** 2 + KY**2)) / (m * KX) ** 2 for m in range(1, 9)]
    found = pb.solve(plate(method, type="buckling", Nx=-1, modes=1), method, **FINE[method])
    assert found.values[0] == pytest.approx(min(factors), rel=10 * ERRORS[method])


@pytest.mark.parametrize("method", ["argyris", "mindlin"])
def test_on_a_disc_a_pasternak_layer_vibrates_as_a_tension_does(method, append):
    disc = {"geometry": pb.Disc(1), "type": "vibration", "modes": 3}
    exact = pb.solve(plate(method, **disc, Nx=G, Ny=G))
    append(PASTERNAK)
    assert pb.solve(plate(method, **disc), method, divisions=2, degree=8).values == pytest.approx(
        exact.values, rel=1e-6
    )


@pytest.mark.parametrize("geometry, edges", [(pb.Disc(1), "clamped"), (None, {"all": "free", "left": "clamped"})])
def test_a_manufactured_solution_needs_only_the_layer_s_pressure(geometry, edges, append, monkeypatch):
    append(PASTERNAK)
    pressure = pb.Case.pressure
    monkeypatch.setattr(pb.Case, "pressure", lambda case, x, y: pressure(case, x, y) - G * (6 * x + 2))
    case = replace(plate("argyris", edges, geometry, SINE), loads=(), manufactured="1 + x**3 + y**2")
    assert pb.solve(case, "argyris", divisions=2).deflection(0.5, 0.4) == pytest.approx(1.285, rel=1e-9)


def test_a_pasternak_layer_raises_the_crimping_limit(append):
    layer = 10 * SHEAR
    append(replace(PASTERNAK, law=layer * np.eye(2)))
    found = pb.solve(plate("mindlin", type="buckling", Nx=-1, Ny=-1, modes=1), "mindlin", divisions=2, degree=6)
    assert found.values[0] == pytest.approx(layer + navier("mindlin", KX, KY) / (KX**2 + KY**2), rel=1e-7)


@pytest.mark.parametrize("method", ["argyris", "mindlin"])
def test_the_shift_follows_a_term_under_which_the_modes_crowd(method, append):
    case = plate(method, type="vibration", modes=2)
    exact = pb.solve(replace(case, foundation=pb.Foundation(1e4)))
    append(Term("bed", STIFFNESS, PLATE, DEFLECTION, np.array([[1e4]])))
    found = pb.solve(case, method, divisions=3, degree=7)
    assert found.values == pytest.approx(exact.values, rel=1e-7) and 0.98e4 < found.shift < 1e4


@EACH_METHOD
def test_an_elastic_edge_carries_its_share(method, append):
    """A strip in cylindrical bending, hinged at one end: statics alone gives each end half of the load."""
    append(Term("elastic edge", STIFFNESS, AlongEdge("right"), DEFLECTION, np.array([[8.0]])))
    edges = {"left": "simply-supported", "right": pb.Edge(0, 0, 1e-9), "all": "guided"}
    solution = pb.solve(plate(method, edges, loads=[pb.UniformLoad(1)]), method, divisions=4)
    reactions, error = solution.reactions(), ERRORS[method]
    assert solution.deflection(2, 0.3) == pytest.approx(1 / 8, rel=error)
    assert reactions.soil == pytest.approx(1, rel=1e-6) and reactions.total == pytest.approx(2, rel=1e-9)


def test_a_point_mass_off_the_vertices_meets_navier_s_frequency_equation(append):
    append(Term("point mass", MASS, AtPoint((0.7, 0.4)), DEFLECTION, np.array([[0.05]])))
    omega = pb.solve(plate("argyris", type="vibration", modes=1), "argyris", divisions=6, degree=7).values[0]
    kx, ky = np.meshgrid(KX * np.arange(1, 200), KY * np.arange(1, 200))
    receptance = (2 * (np.sin(0.7 * kx) * np.sin(0.4 * ky)) ** 2 / (navier("argyris", kx, ky) - omega**2)).sum()
    assert 0.05 * omega**2 * receptance == pytest.approx(1, rel=1e-3)


def test_cells_that_a_new_term_tells_apart_share_no_matrix(append):
    case = plate("mindlin", geometry=pb.Rectangle(1, 1), loads=[pb.ExpressionLoad("sin(pi * x) * sin(2 * pi * y)")])
    mesh = bisect(longest_side_first(uniform_mesh(case, 3)), np.ones(18, bool))[0]  # its cells face four ways
    classes = len(Space(case, mesh, 7, 1).congruence)
    append(Term("threads", STIFFNESS, PLATE, Strain("w", ("x",)), np.array([[G]])))
    space = Space(case, mesh, 7, 1)
    assert len(space.congruence) > classes
    w = 1 / (navier("mindlin", np.pi, 2 * np.pi) + G * np.pi**2)
    assert solve_space(space).deflection(0.5, 0.25) == pytest.approx(w, rel=1e-6)


@pytest.mark.parametrize(
    "method, domain, strain, sign",
    [
        ("argyris", PLATE, ROTATION, 1),
        ("argyris", PLATE, Strain("w", ("xxx",)), 1),
        ("argyris", PLATE, Strain("w", ("n",)), 1),
        ("argyris", AtPoint((1, 0.5)), SLOPE, 1),
        ("morley", AlongEdge("left"), Strain("w", ("nn",)), 1),
        ("morley", AlongEdge("left"), SLOPE, 1),
        ("mindlin", PLATE, CURVATURE, 1),
        ("mindlin", PLATE, ROTATION_CURVATURE, 1),
        ("mindlin", PLATE, Strain("u", ("x", "y")), 1),
        ("mindlin", AtPoint((1, 0.5)), DEFLECTION, 1),
        ("mindlin", AlongEdge("left"), Strain("θ", ("t",)), 1),
        ("mindlin", PLATE, SLOPE, -1),
    ],
)
def test_an_element_refuses_a_term_that_it_cannot_take(method, domain, strain, sign, append):
    append(Term("novel", STIFFNESS, domain, strain, sign * np.eye(len(strain.rows))))
    with pytest.raises(pb.InputError, match=f"{method} cannot take the energy term 'novel'"):
        pb.solve(plate(method, loads=[pb.UniformLoad(1)]), method, divisions=2)


def test_no_bounds_are_proved_with_a_term_that_the_proof_does_not_know(append):
    append(PASTERNAK)
    solution = pb.solve(plate("argyris", type="vibration", modes=1), "argyris", divisions=2, bounds=True)
    assert solution.modes[0].lower is None and "Pasternak" in solution.notes[-1]
