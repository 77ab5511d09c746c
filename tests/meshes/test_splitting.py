"""Splitting facets beside arcs."""

from dataclasses import replace

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.crosscheck.comparing import compare_methods
from platebench.benchmarks.crosscheck.plates import random_plate
from platebench.fem.mindlin.starting import first_mesh
from platebench.fem.raised.predicting import first_plan
from platebench.meshes.families import study_mesh
from platebench.meshes.refinement import cut_facets, split_facets
from plates import plate


def is_unfolded(mesh):
    return mesh.areas.min() > 0 and mesh.crowding.max() < 1


def cut_at_random(cut, mesh, seed):
    rng = np.random.default_rng(seed)
    split, fractions = rng.random(mesh.facets.max() + 1) < 0.4, rng.uniform(0.1, 0.9, mesh.facets.max() + 1)
    return cut(mesh, split, fractions)


@pytest.mark.parametrize("seed", range(3))
def test_no_cut_crosses_an_arc_and_every_vertex_asked_for_is_there(seed):
    mesh, folds = study_mesh(plate(pb.Annulus(1, 0.6))), 0
    for step in range(4):
        (plain, _), (finer, parents) = (cut_at_random(cut, mesh, (seed, step)) for cut in (cut_facets, split_facets))
        folds += not is_unfolded(plain)
        assert is_unfolded(finer) and ((finer.neighbours < 0) == (finer.tags >= 0)).all()
        assert np.linalg.norm(plain.points[:, None] - finer.points, axis=2).min(axis=1).max() < 1e-14
        straight = ~mesh.is_curved.any(axis=1)
        assert np.bincount(parents, finer.areas)[straight] == pytest.approx(mesh.areas[straight])
        mesh = finer
    assert folds


@pytest.mark.parametrize("seed", [39, 41, 153, 458, 1005])
def test_narrow_fans_beside_a_round_hole_do_not_fold(seed):
    plan = first_plan(random_plate("outlines", seed), 1e-6)
    for fineness in range(5):
        assert is_unfolded(replace(plan, fineness=np.full_like(plan.fineness, fineness)).layout.space.mesh)


@pytest.mark.parametrize("seed", [702, 912])
def test_nor_do_the_layers_of_a_thick_plate(seed):
    case = random_plate("outlines", seed)
    assert is_unfolded(first_mesh(replace(case, analysis=replace(case.analysis, theory="mindlin")), 1e-6, 6))


def test_a_corner_that_faces_a_round_hole_is_solved():
    assert not compare_methods(random_plate("outlines", 175), 1e-6).faults
