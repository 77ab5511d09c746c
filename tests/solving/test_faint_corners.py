"""Corners that are all but straight, or all but square."""

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.crosscheck.comparing import discrepancies
from plates import plate


def kinked(depth, theory):
    outline = pb.Polygon([(0, 0), (0.5, -depth), (1, 0), (1, 1), (0, 1)])
    return pb.load_case(plate(outline, "simply-supported"), theory=theory, slenderness=10)


@pytest.mark.parametrize("depth", [1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("theory, method", [("kirchhoff", "argyris"), ("mindlin", "mindlin")])
def test_both_sides_state_the_error_of_a_slight_kink(depth, theory, method):
    exact, found = (pb.solve(kinked(depth, theory), name, tol=max(1e-6, 3 * depth)) for name in ("reference", method))
    assert 1e-3 * exact.moments(0.5, 0.3).Mx > exact.uncertainty(0.5, 0.3).M and np.isnan(exact.moments(0.5, -depth).Mx)
    assert max(discrepancies(exact, found).values()) < 1


def test_a_tolerance_that_the_kink_forbids_is_not_claimed():
    exact, found = (pb.solve(kinked(1e-5, "mindlin"), name, tol=1e-6) for name in ("reference", "mindlin"))
    assert not found.converged and "all but straight" in found.notes[-1]
    assert 1e-6 < abs(found.deflection(0.5, 0.3) / exact.deflection(0.5, 0.3) - 1) < found.error_estimate


@pytest.mark.parametrize("theory", ["kirchhoff", "mindlin"])
@pytest.mark.parametrize("angle, applies", [(90, True), (90 + 1e-7, False), (89.999, False), (80, True)])
def test_ritz_refuses_the_corner_at_which_it_would_lock(theory, angle, applies):
    case = plate(pb.Parallelogram(1, 1, angle), {"all": "simply-supported", "right": "guided"})
    assert ("ritz" in pb.methods(pb.load_case(case, theory=theory))) == applies


def test_a_study_does_not_blame_the_element_for_the_kink():
    [study] = pb.run(kinked(1e-5, "mindlin"), methods="mindlin").cases[0]["studies"]
    assert study["verdict"] == "passed" and study["levels"][-1]["limited"]["w"] == "faint-corner"
