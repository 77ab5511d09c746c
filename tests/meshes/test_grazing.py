"""A patch whose side runs just inside a circle must not leave a cell thinner than its arc."""

import numpy as np
import pytest
from scipy.integrate import quad

import platebench as pb
from platebench.meshes import families, fitting
from plates import plate

RIM, HOLE, ACROSS, ALONG = 1.29, 0.7998, (-0.1032, 0.4386), (-1.2126, 1.0062)
CASE = plate(pb.Annulus(RIM, HOLE), loads=[pb.PatchLoad(2, ACROSS, ALONG)])


def loaded_area():
    def height(x):
        outer, inner = np.sqrt(RIM**2 - x * x), np.sqrt(HOLE**2 - x * x)
        return min(outer, ALONG[1]) + min(outer, -ALONG[0]) - 2 * inner

    return quad(height, *ACROSS, epsabs=1e-12)[0]


def test_the_answer_carries_the_patch_s_load_and_is_reciprocal():
    solution, point = pb.solve(CASE, "argyris", tol=1e-3), (0.2, -1.0)
    assert solution.converged and solution.reactions().total == pytest.approx(2 * loaded_area(), rel=1e-6)
    # Betti: w under the patch is the work of its pressure on the deflection of a unit force, whose mesh knows no patch.
    unit = pb.solve(plate(CASE.geometry, loads=[pb.PointLoad(1, point)]), "argyris", tol=1e-4)
    s, ds = np.polynomial.legendre.leggauss(30)
    x = np.mean(ACROSS) + np.ptp(ACROSS) / 2 * s[:, None]
    inner, work = np.sqrt(HOLE**2 - x * x), 0.0
    for end in ALONG:
        half = (np.minimum(np.sqrt(RIM**2 - x * x), abs(end)) - inner) / 2
        work += 2 * np.ptp(ACROSS) / 2 * ds @ (half * unit.deflection(x, np.sign(end) * (inner + half * (1 + s)))) @ ds
    assert solution.deflection(*point) == pytest.approx(work, rel=1e-3)


def test_it_is_the_guard_that_keeps_the_arcs_inside_their_cells(monkeypatch):
    monkeypatch.setattr(families, "_NARROW", 1e-9)  # so that the sides are drawn right across
    assert np.abs(families.study_mesh(CASE).bulge_shares).max() < 0.5
    monkeypatch.setattr(fitting, "LARGEST_BULGE", np.inf)
    assert np.abs(families.study_mesh(CASE).bulge_shares).max() > 1
