"""The eigensolver, on matrices whose values are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh

import platebench as pb
from platebench.fem.algebra import eigen
from platebench.fem.algebra.eigen import Pencil, TooFewModes, lowest_eigenpairs
from platebench.fem.drivers.modal import Eigenproblem
from platebench.fem.elements.triangles import argyris
from platebench.fem.kirchhoff.space import Space
from platebench.fem.kirchhoff.system import ThinSystem
from platebench.meshes.families import uniform_mesh

VALUES = np.concatenate([[1, 2, 2, 2, 3, 3 + 1e-9], np.arange(4, 298)])


def pencil(signs=1.0):
    A, B = sparse.diags(VALUES), sparse.diags(signs * np.ones(len(VALUES)))

    def count_below(limit):
        return int(np.count_nonzero(limit * signs > VALUES))

    root = sparse.diags(VALUES**-0.5)
    return Pencil(len(VALUES), A.dot, B.dot, root.dot, root.dot, count_below)


@pytest.mark.parametrize("guessed", [False, True])
def test_a_value_that_lanczos_misses_is_found(monkeypatch, guessed):
    lanczos = eigen._lanczos

    def forgetful(pencil, count, accuracy, rng, found=None):
        return (
            lanczos(pencil, count, accuracy, rng, found) if found else np.eye(pencil.size)[np.r_[0, 1, 3 : count + 1]]
        )

    monkeypatch.setattr(eigen, "_lanczos", forgetful)
    monkeypatch.setattr(eigen, "_block_lanczos", lambda *_: None)
    guesses = forgetful(pencil(), 9, 0, None) if guessed else None
    assert lowest_eigenpairs(pencil(), 6, guesses=guesses).values[:6] == pytest.approx(VALUES[:6], rel=1e-12)


def test_a_count_that_never_agrees_is_an_error():
    with pytest.raises(np.linalg.LinAlgError, match="could not be verified"):
        lowest_eigenpairs(replace(pencil(), count_below=lambda limit: 0), 3)


def test_an_inexact_factor_costs_no_digits():
    noise = 1 + 1e-3 * np.random.default_rng(0).standard_normal(len(VALUES))
    root = sparse.diags(np.sqrt(noise / VALUES))
    pairs = lowest_eigenpairs(replace(pencil(), forward=root.dot, backward=root.dot), 6)
    assert pairs.values[:6] == pytest.approx(VALUES[:6], rel=1e-11)


def test_negative_values_are_left_out():
    signs = np.resize([-1.0, 1.0], len(VALUES))
    assert lowest_eigenpairs(pencil(signs), 5).values[:5] == pytest.approx(VALUES[1:10:2], rel=1e-12)
    with pytest.raises(TooFewModes, match="holds only 2"):
        lowest_eigenpairs(pencil(np.where(np.arange(len(VALUES)) < 2, 1.0, -1.0)), 5)


@pytest.mark.parametrize("degree, divisions", [(5, 6), (8, 3)])
def test_the_negative_pivots_count_the_values_below(degree, divisions):
    case = pb.load_case("vibration-clamped")
    problem = Eigenproblem(ThinSystem.of(Space(case, uniform_mesh(case, divisions), argyris(degree))))
    columns = np.eye(problem.system.constraints.size)
    values = eigh(problem.A(columns), problem.B(columns), eigvals_only=True)
    for below in np.flatnonzero(np.diff(values) > 1e-3 * values[1:])[[0, 3, 40, -1]] + 1:
        assert problem.count_below(values[below - 1 : below + 1].mean()) == below
