"""The thick element in vibration and buckling."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg
from thick_plates import LEVY, modal

import platebench as pb
from platebench.cases.corners.singularities import singularities
from platebench.fem.drivers.modal import Eigenproblem
from platebench.fem.families import fixed_space
from platebench.fem.mindlin import system
from plates import independent_values

HARD = "simply-supported"


def test_it_meets_independent_frequencies_within_its_stated_errors():
    solution = pb.solve("thick-vibration", "mindlin", tol=1e-6)
    exact = [row["value"] for row in independent_values("eigenvalues")["thick-vibration"]]
    assert solution.converged and solution.error_estimate <= 1e-6
    assert (np.abs(solution.values / exact - 1) <= solution.errors + 1e-8).all()


@pytest.mark.parametrize(
    "case",
    [
        modal(pb.Disc(1), "free", modes=6),
        modal(edges=LEVY, modes=2, Nx=-5, Ny=20, foundation=pb.Foundation(300)),
        modal(edges=HARD, modes=3, slenderness=10_000),
        modal(edges=HARD, type="buckling", modes=2, Nx=-1, Ny=2, slenderness=30),
    ],
    ids=["rigid and double", "prestress and soil", "very thin", "tension prevails"],
)
def test_the_stated_errors_hold_against_the_references(case):
    found, exact = pb.solve(case, "mindlin", tol=1e-3), pb.solve(case)
    assert found.converged and (np.abs(found.values - exact.values) <= found.errors * exact.values).all()


def test_shear_buckles_a_square_alike_in_either_sense():
    first, second = (
        pb.solve(modal(edges=HARD, type="buckling", modes=2, Nxy=sign), "mindlin", divisions=5) for sign in (1, -1)
    )
    assert first.values == pytest.approx(second.values, rel=2e-3) and first.values[1] > 1.05 * first.values[0]


def test_modes_that_only_twist_the_fibres_count_and_leave_w_at_rest():
    case = modal(edges=HARD, slenderness=2, modes=6)
    found, exact = pb.solve(case, "mindlin", divisions=6), pb.solve(case)
    assert found.values == pytest.approx(exact.values, rel=1e-5)
    at_rest = [not solution.shapes(*case.geometry.sample(6))[k].any() for solution in (found, exact) for k in range(6)]
    assert any(at_rest) and at_rest[:6] == at_rest[6:]


def test_a_mode_has_its_shape():
    solution, x = pb.solve(modal(edges=HARD, modes=1), "mindlin", divisions=4), np.linspace(0, 1, 7)
    assert solution.shape(1, x, 0.5) / solution.shape(1, 0.5, 0.5) == pytest.approx(np.sin(np.pi * x), abs=1e-4)


def test_tension_leaves_a_free_plate_one_rigid_mode():
    values = pb.solve(modal(edges="free", modes=3, Nx=5, Ny=5), "mindlin", divisions=2).values
    assert values[0] == 0 and 0.9 * 60**0.5 < values[1] <= 60**0.5  # a rigid tilt has ω² = 12 N


def test_the_buckling_load_stills_the_first_frequency():
    plan = {"edges": {"all": "free", "left": "clamped"}, "walls": [pb.Wall((0.5, 0), (0.5, 1))], "modes": 1}

    def first(**analysis):
        return pb.solve(modal(**plan, **analysis), "mindlin", divisions=2).values[0]

    factor = first(type="buckling", Nx=-1)
    assert first(Nx=-0.999999 * factor) < 2e-3 * first()
    with pytest.raises(pb.InputError, match="buckle the plate"):
        first(Nx=-1.001 * factor)


def test_no_mode_is_given_at_the_crimping_limit():
    case = modal(edges=HARD, slenderness=5, type="buckling", Nx=-1, foundation=pb.Foundation(1e5))
    with pytest.raises(pb.InputError, match=r"none below 99% of the factor 87\.5.*crimps"):
        pb.solve(case, "mindlin", divisions=3)
    with pytest.raises(pb.InputError, match="buckle the plate"):
        pb.solve(modal(edges=HARD, slenderness=5, Nx=-88, foundation=pb.Foundation(1e5)), "mindlin", divisions=1)


def test_more_modes_than_the_mesh_holds_are_refused():
    with pytest.raises(pb.InputError, match="asks for 200 modes, and this mesh holds only"):
        pb.solve(modal(edges=HARD, modes=200), "mindlin", divisions=1)


@pytest.mark.parametrize("contrast", [1e12, 0], ids=["cholesky", "qr"])
def test_the_factor_counts_and_shifts_as_dense_matrices_do(contrast, monkeypatch):
    monkeypatch.setattr(system, "_MOST_CONTRAST", contrast)
    problem = Eigenproblem(system.ThickSystem(fixed_space(modal(edges=LEVY), "mindlin", 2)))
    units = np.eye(problem.system.constraints.size)
    K, M = problem.A(units), problem.B(units)
    values = 1 / linalg.eigvalsh(M, K)[::-1][:200]
    for below in (1, 7, 150):
        assert problem.count_below(values[below - 1 : below + 1].mean()) == below
    shift, forces = 0.9 * values[0], np.random.default_rng(0).normal(size=len(K))
    assert (K - shift * M) @ problem.factor(shift)(forces) == pytest.approx(forces, abs=1e-6)
    with pytest.raises(np.linalg.LinAlgError):
        problem.factor(1.1 * values[0])


def test_only_shear_makes_a_mode_singular_where_a_hard_edge_meets_another_squarely():
    assert not singularities(modal(edges=LEVY, type="buckling", Nx=-1))
    assert [point.order(4) for point in singularities(modal(edges=LEVY, type="buckling", Nxy=1))].count(1) == 2


def test_the_stated_round_off_of_a_very_thin_plate_covers_its_scatter():
    case = modal(edges={"all": "free", "left": "clamped"}, slenderness=100_000)
    stiffer = replace(case, material=replace(case.material, E=1.21 * case.material.E))
    first, second = (pb.solve(each, "mindlin", divisions=3) for each in (case, stiffer))
    scatter = np.abs(second.values / (1.1 * first.values) - 1).max()
    assert 1e-12 < scatter < first.round_off + second.round_off < 1e-7
