"""Every method finds a narrow load or a narrow change of thickness, or says that it has not."""

from dataclasses import replace

import numpy as np
import pytest
from modal_plates import assert_agree, modal
from scipy import integrate, special

import platebench as pb
from platebench.benchmarks.crosscheck.comparing import discrepancies
from platebench.cases import cubature
from platebench.meshes import resolving
from platebench.meshes.families import study_mesh
from plates import plate

SQUARED = "((x - 0.3)^2 + (y - 0.4)^2)"
# Loads of total force 1 and width a, with their Hankel transforms.
SPOTS = {
    "wheel": (f"2 / pi * max(0, 1 - {SQUARED} / {{a}}^2) / {{a}}^2", lambda ka: 8 * special.jv(2, ka) / ka**2),
    "bell": (f"exp(-{SQUARED} / {{a}}^2) / pi / {{a}}^2", lambda ka: np.exp(-(ka**2) / 4)),
    "hertz": (
        f"1.5 / pi * sqrt(max(0, 1 - {SQUARED} / {{a}}^2)) / {{a}}^2",
        lambda ka: 3 * special.spherical_jn(1, ka) / ka,
    ),
}
X, Y = np.array([[0.5, 0.5], [0.3, 0.4], [0.31, 0.39], [0.8, 0.15]]).T


def spot(kind, width, theory="kirchhoff"):
    """The simply supported unit square, and its w at X and Y by Navier's series on the load's exact transform."""
    formula, transform = SPOTS[kind]
    case = plate(edges="simply-supported", loads=[pb.ExpressionLoad(formula.format(a=width))])
    case = pb.load_case(case, theory=theory, slenderness=10)
    waves = np.pi * np.arange(1, 1201)
    k = np.hypot(waves[:, None], waves)
    flexibility = k**-4 + (k**-2 / case.shear_stiffness(0.0, 0.0) if case.is_thick else 0)
    first, second = (np.sin(np.outer(at, waves)) * np.sin(centre * waves) for at, centre in ((X, 0.3), (Y, 0.4)))
    return case, 4 * ((first @ (transform(k * width) * flexibility)) * second).sum(axis=1)


def error_of(solution, exact):
    return np.abs(solution.deflection(X, Y) - exact).max() / solution.largest_deflection


@pytest.mark.parametrize(
    "kind, width, theory, method, tol",
    [
        ("wheel", 0.005, "kirchhoff", "reference", 1e-5),
        ("wheel", 0.005, "kirchhoff", "argyris", 1e-5),
        ("wheel", 0.005, "kirchhoff", "morley", 2e-2),
        ("wheel", 0.15, "kirchhoff", "argyris", 1e-7),
        ("hertz", 0.1, "kirchhoff", "argyris", 1e-4),
        ("bell", 0.03, "kirchhoff", "reference", 1e-7),
        ("bell", 0.004, "mindlin", "reference", 1e-3),
        ("bell", 0.004, "mindlin", "mindlin", 1e-4),
    ],
)
def test_a_round_load_has_the_stated_error(kind, width, theory, method, tol):
    case, exact = spot(kind, width, theory)
    solution = pb.solve(case, method, tol=tol)
    assert solution.converged and error_of(solution, exact) <= solution.error_estimate + 1e-9


@pytest.mark.parametrize("theory, method", [("kirchhoff", "argyris"), ("mindlin", "mindlin")])
def test_a_uniform_mesh_carries_the_whole_of_a_narrow_load(theory, method):
    case, exact = spot("bell", 0.004, theory)
    solution = pb.solve(case, method, divisions=8)
    assert solution.reactions().total == pytest.approx(1, rel=1e-10)
    assert solution.deflection(0.8, 0.15) == pytest.approx(exact[-1], rel=1e-4)


@pytest.mark.parametrize("method", ["ritz", "argyris"])
def test_a_patch_that_is_made_of_steep_ramps(method):
    ramps = [f"max(0, min(1, 1e6 * (0.003 - abs({name} - {at}))))" for name, at in (("x", 0.31), ("y", 0.42))]
    half = 0.003 - 0.5e-6
    patch = pb.PatchLoad(1, (0.31 - half, 0.31 + half), (0.42 - half, 0.42 + half))
    exact = pb.solve(plate(edges="simply-supported", loads=[patch]))
    found = pb.solve(plate(edges="simply-supported", loads=[pb.ExpressionLoad(" * ".join(ramps))]), method, tol=1e-4)
    assert found.converged and error_of(found, exact.deflection(X, Y)) <= found.error_estimate + 1e-8


def test_a_wheel_beside_a_uniform_load():
    case = spot("wheel", 0.005)[0]
    case = replace(case, loads=[pb.UniformLoad(1), *case.loads])
    assert pb.solve(case, tol=1e-4).deflection(0.5, 0.5) == pytest.approx(0.01193313, abs=5e-9)


@pytest.mark.parametrize("profile", ["exp(-((r - 0.6) / 0.01)^2)", "(1 + ((r - 0.6) / 0.02)^2)^-2"])
def test_a_narrow_ring_on_an_annulus(profile):
    case = plate(pb.Annulus(1, 0.3), {"rim": "simply-supported", "hole": "free"}, [pb.ExpressionLoad(profile)])
    exact, found = pb.solve(case), pb.solve(case, "argyris", tol=1e-4)
    force = integrate.quad(lambda r: 2 * np.pi * r * case.pressure(np.array(r), 0), 0.3, 1, points=[0.5, 0.6, 0.7])[0]
    assert exact.method == "radial" and exact.reactions().total == pytest.approx(force, rel=1e-8)
    assert found.converged and max(discrepancies(exact, found).values()) < 1


@pytest.mark.parametrize("profile", ["exp(-((r - 0.6173) / 1e-5)^2) / sqrt(pi)", "max(0, 1 - abs(r - 0.6173) / 1e-5)"])
@pytest.mark.parametrize("theory", ["kirchhoff", "mindlin"])
def test_a_ring_too_fine_for_any_sample_acts_as_a_line(profile, theory):
    """Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells, section 17, with the shear's part."""
    case, b = pb.load_case(plate(pb.Disc(1), loads=[pb.ExpressionLoad(f"1e5 * {profile}")]), theory=theory), 0.6173
    sheared = -b * np.log(b) / case.shear_stiffness(0.0, 0.0) if case.is_thick else 0
    assert pb.solve(case).deflection(0, 0) == pytest.approx(b / 4 * ((1 - b**2) / 2 + b**2 * np.log(b)) + sheared)


@pytest.mark.parametrize("theory", ["kirchhoff", "mindlin"])
def test_a_speck_off_the_axis_is_not_taken_for_radial(theory):
    speck = "max(0, 1 - ((x - 0.3141)^2 + (y - 0.4142)^2) / 1e-7)"
    loaded = plate(pb.Disc(1), loads=[pb.ExpressionLoad(f"1 + 1e7 * {speck}")])
    dented = plate(pb.Disc(1), thickness=pb.ExpressionThickness(f"0.01 - 0.005 * {speck}"))
    assert all("reference" not in pb.methods(pb.load_case(case, theory=theory)) for case in (loaded, dented))
    assert "levy" not in pb.methods(modal(edges="simply-supported", thickness=dented.thickness))


@pytest.mark.parametrize("groove", ["exp(-((x - 0.37) / 0.01)^2)", "max(0, 1 - abs(x - 0.37) / 0.02)"])
def test_a_groove_across_a_cantilever(groove):
    """Without Poisson's effect it bends as a beam."""
    edges, thickness = {"left": "clamped", "all": "free"}, pb.ExpressionThickness(f"0.01 * (1 - 0.5 * {groove})")
    case = plate(pb.Rectangle(1, 0.2), edges, nu=0, thickness=thickness)
    rate = lambda x: (1 - x) ** 3 / 2 * (0.01 / case.h(np.array(x), 0)) ** 3  # noqa: E731
    exact = integrate.quad(rate, 0, 1, points=[0.3, 0.35, 0.37, 0.39, 0.44], epsabs=1e-13, epsrel=1e-13)[0]
    for method in ("reference", "argyris"):
        solution = pb.solve(case, method, tol=1e-4)
        assert solution.converged and solution.deflection(1, 0.1) == pytest.approx(exact, rel=solution.error_estimate)


def test_a_narrow_rib_stiffens_the_modes_of_every_method():
    rib = pb.ExpressionThickness("0.01 * (1 + exp(-((y - 0.37) / 1e-3)^2))")
    case = modal(edges="simply-supported", modes=1, thickness=rib)
    exact = pb.solve(case)
    assert exact.method == "levy" and exact.values[0] > 1.001 * 2 * np.pi**2
    assert_agree(exact, pb.solve(case, "ritz", tol=1e-5), 1e-5)


def test_what_cannot_be_resolved_is_not_converged(monkeypatch):
    monkeypatch.setattr(cubature, "_MOST_TO_RESOLVE", 10)
    monkeypatch.setattr(resolving, "_MOST_FOR_LOADS", (50, 50))
    monkeypatch.setattr(resolving, "_MOST_FOR_THICKNESS", (50, 50))
    ridge = "exp(-((x + 2 * y - 1.1) / 1e-5)^2)"
    loaded = plate(loads=[pb.ExpressionLoad(f"1 + 1e5 * {ridge}")])
    grooved = plate(thickness=pb.ExpressionThickness(f"0.01 - 0.009 * {ridge}"))
    assert not pb.solve(loaded).converged and "reference" not in pb.methods(grooved)
    for case in (loaded, grooved):
        for method, theory in (("argyris", "kirchhoff"), ("mindlin", "mindlin")):
            solution = pb.solve(case, method, tol=1e-2, theory=theory)
            assert not solution.converged and "too fine" in solution.notes[-1]


def test_close_circular_kinks_of_a_load_do_not_flood_the_mesh():
    ring = pb.ExpressionLoad("max(0, min(1, 10 * (1 - abs(r - 0.8) / 0.007)))")
    assert len(study_mesh(plate(pb.Annulus(1, 0.5), loads=[ring])).triangles) < 20_000
