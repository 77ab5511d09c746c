import numpy as np
import pytest
from scipy import special

import platebench as pb
from platebench.analytic.series.methods import RADIAL
from platebench.cases.loads import EdgeLoad, ThermalLoad
from platebench.cases.supports import Foundation, Spring
from plates import plate

HEAT = ThermalLoad(1e-3, 10)  # a curvature of 1 at h = 0.01
RING = pb.Annulus(1.5, 0.4)


@pytest.mark.parametrize("k", [1e-6, 50, 1e6, 1e11])
def test_a_free_disc_with_loads_on_its_rim_follows_the_kelvin_functions(k):
    """w = Re(c I0(z r)) with z⁴ = -k, of which Δw is z² times as much."""
    z, r = k**0.25 * np.exp(0.25j * np.pi), 1 - np.geomspace(1e-6, 0.999, 60)

    def bessel(order, r):
        return special.ive(order, z * r) * np.exp(z.real * (r - 1))

    def moment(r):
        return -(z**2 * bessel(0, r) - 0.7 * z * bessel(1, r) / r)

    rows = np.array([moment(1), -(z**3) * bessel(1, 1)])
    c = complex(*np.linalg.solve(np.transpose([rows.real, -rows.imag]), [0.3, 2]))
    solution = pb.solve(plate(pb.Disc(1), "free", [EdgeLoad("rim", 2, 0.3)], foundation=Foundation(k)))
    w, Mr = (c * bessel(0, r)).real, (c * moment(r)).real
    assert solution.method == "radial" and solution.error_estimate < 1e-10
    assert np.abs(solution.deflection(r, 0) - w).max() <= solution.error_estimate * np.abs(w).max()
    assert np.abs(solution.moments(r, 0).Mx - Mr).max() <= solution.moment_error_estimate * np.abs(Mr).max()


@pytest.mark.parametrize("spring", [1, 1e4, 1e20])
def test_a_wide_disc_on_soil_shares_a_force_with_a_central_spring(spring):
    loads, soil = [pb.PointLoad(1, (0, 0))], Foundation(1e8)
    solution = pb.solve(plate(pb.Disc(1), "free", loads, supports=[Spring((0, 0), spring)], foundation=soil))
    share, r = 8e4 / (8e4 + spring), np.array([0.003, 0.02])
    assert solution.deflection(r, 0) == pytest.approx(-share * special.kei(100 * r) / (2e4 * np.pi), 1e-9, 1e-18)


def test_heat_bends_a_free_ring_without_stress_and_leaves_a_clamped_one_flat():
    bent, flat = (
        pb.solve(plate(RING, {"rim": rim, "hole": hole}, [HEAT]))
        for rim, hole in (("simply-supported", "free"), ("clamped", "clamped"))
    )
    assert bent.deflection(0.9, 0) == pytest.approx((1.5**2 - 0.9**2) / 2, rel=1e-12)
    assert np.abs(bent.moments(0.9, 0.2)).max() < 1e-12 and bent.moment_error_estimate < 1e-10
    assert flat.deflection(0.9, 0) == 0 and flat.moments(0.9, 0.2) == pytest.approx((-1.3, -1.3, 0))


def test_a_heated_ring_of_varying_thickness_obeys_reciprocity():
    """The work of a hole's force on the heat's deflection is that of the heat on the force's moments."""
    rest = {"thickness": pb.ExpressionThickness("0.01 * (1 + r^2 / 3)"), "foundation": Foundation(30)}
    edges = {"rim": pb.Edge(np.inf, spring=2), "hole": "free"}
    heated, pushed, turned = (
        pb.solve(plate(RING, edges, [load], **rest)) for load in (HEAT, EdgeLoad("hole", 1), EdgeLoad("hole", 0, 1))
    )
    nodes, weights = np.polynomial.legendre.leggauss(30)
    r = 0.95 + 0.55 * nodes
    for loaded, work in ((pushed, heated.deflection(0.4, 0)), (turned, heated.slopes(0.4, 0).w_x)):
        Mr, Mt, _ = loaded.moments(r, 0)
        assert 0.4 * work == pytest.approx(0.55 * weights @ ((Mr + Mt) * r / (1 + r**2 / 3)), rel=1e-10)
    step = np.array([-1e-5, 1e-5])
    third = heated.derivatives(np.ones(1), np.zeros(1), 3)[0, 0]
    assert third == pytest.approx(np.diff(heated.derivatives(1 + step, 0 * step, 2)[0])[0] / 2e-5, rel=1e-7)


def test_a_spring_off_the_centre_is_refused():
    assert "radius alone" in RADIAL.refusal(plate(pb.Disc(1), supports=[Spring((0.2, 0), 1)]))
