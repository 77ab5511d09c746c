"""Every stated error is tested: against independent values, and the elements' against the references."""

import numpy as np
import pytest

import platebench as pb
from platebench.analytic.numerics.accuracy import probe_points
from platebench.benchmarks.studies.runner import chosen_cases
from platebench.cases.features import features
from plates import independent_values


def solved(name, side):
    if side == "reference":
        return pb.solve(name)
    return pb.solve(name, "mindlin" if pb.load_case(name).is_thick else "argyris", tol=1e-6)


@pytest.mark.parametrize("side", ["reference", "element"])
@pytest.mark.parametrize("name", independent_values("eigenvalues"))
def test_the_independent_eigenvalues_are_met_to_the_stated_error(name, side):
    solution = solved(name, side)
    assert solution.converged and solution.error_estimate <= 1e-6
    for mode, row in zip(solution.modes, independent_values("eigenvalues")[name], strict=True):
        assert mode.value == pytest.approx(row["value"], rel=mode.error_estimate + row["good_to"], abs=0)


@pytest.mark.parametrize("side", ["reference", "element"])
@pytest.mark.parametrize("name", independent_values())
def test_the_independent_values_are_met_to_the_stated_error(name, side):
    solution, rows = solved(name, side), independent_values()[name]
    largest = {key: max(abs(row[k] or 0) for row in rows for k in row if k[0] == key and "_" not in k) for key in "wM"}
    for row in rows:
        at = row["x"], row["y"]
        allowed, moments = solution.uncertainty(*at), solution.moments(*at)
        assert abs(solution.deflection(*at) - row["w"]) <= allowed.w + row["w_good_to"] * largest["w"]
        if row["Mx"] is None:
            assert np.isnan(moments).all()
        else:
            wanted = [row["Mx"], row["My"], row["Mxy"]]
            assert moments == pytest.approx(wanted, abs=allowed.M + row["M_good_to"] * largest["M"])


@pytest.mark.parametrize("name", pb.catalogue("classical"))
def test_no_error_estimate_is_too_small(name):
    case = pb.load_case(name)
    exact = pb.solve(case, "reference" if "reference" in pb.methods(case) else "argyris", tol=1e-7)
    points = probe_points(case)[0]
    w = exact.deflection(*points)
    for method, tol in (("morley", 3e-2), ("argyris", 1e-3), ("argyris", 1e-5)):
        solution = pb.solve(case, method, tol=tol)
        error = np.abs(solution.deflection(*points) - w).max() / np.abs(w).max()
        assert solution.converged and error <= solution.error_estimate + exact.error_estimate, (method, tol)


@pytest.mark.parametrize(
    "name", ["simply-supported-rhombus-30", "skew-deck-60", "clamped-l-shape", "tapered-disc-centre-force"]
)
def test_singular_plates_reach_1e_4_within_50_000_unknowns(name):
    solution = pb.solve(name, "argyris", tol=1e-4)
    assert solution.converged and solution.dofs < 50_000


@pytest.mark.parametrize(
    "name, method, tol",
    [
        ("simply-supported-rhombus-30", "argyris", 1e-12),
        ("clamped-beam", "argyris", 1e-16),
        ("annulus", "reference", 1e-16),
    ],
)
def test_a_tolerance_out_of_reach_is_admitted(name, method, tol):
    solution = pb.solve(name, method, tol=tol)
    assert not solution.converged and solution.error_estimate > tol and "not reached" in solution.notes[-1]


def test_the_default_run_covers_every_paper_and_feature():
    every, short = (set(map(pb.load_case, chosen_cases(None, (), whole)[0])) for whole in (True, False))

    def covered(cases):
        return {item for case in cases for item in (case.tags[0], *features(case), *map(type, case.loads))}

    assert covered(short) == covered(every) and len(short) < len(every)
