"""Splitting facets beside arcs."""

from dataclasses import replace

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.crosscheck.comparing import compare_methods
from platebench.fem.hp.predicting import first_mesh
from platebench.fem.hp.thick import ThickElement
from platebench.fem.hp.thin import ThinElement
from platebench.meshes.families import study_mesh
from platebench.meshes.refinement import cut_facets, split_facets
from plates import plate, regression_plate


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


@pytest.mark.parametrize("number", range(1, 6))
def test_narrow_fans_beside_a_round_hole_do_not_fold(number):
    hp = first_mesh(ThinElement(), regression_plate(f"narrow-fans-{number}"), 1e-6)
    for level in range(5):
        vertices = tuple(replace(vertex, level=level) for vertex in hp.vertices)
        assert is_unfolded(replace(hp, vertices=vertices).layered.mesh)


@pytest.mark.parametrize("number", [1, 2])
def test_nor_do_the_layers_of_a_thick_plate(number):
    case = regression_plate(f"layers-beside-an-arc-{number}")
    thick = replace(case, analysis=replace(case.analysis, theory="mindlin"))
    assert is_unfolded(first_mesh(ThickElement(), thick, 1e-6).layered.mesh)


def test_a_corner_that_faces_a_round_hole_is_solved():
    assert not compare_methods(regression_plate("corner-facing-a-hole"), 1e-6).faults


def test_a_kink_is_let_go_where_following_it_would_fold_a_cell(monkeypatch):
    """Kinks that only crowd a corner are kept here, or they would be let go before any cell could fold."""
    monkeypatch.setattr("platebench.meshes.families.resolving", lambda mesh, case: mesh)
    for module in ("families", "refinement"):
        monkeypatch.setattr(f"platebench.meshes.{module}._MOST_CROWDING", np.inf)
    case = plate(
        thickness=pb.ExpressionThickness("0.01 + 0.02 * abs((x - 0.342)**2 + (y - 0.681)**2 - 0.0309)"),
        loads=[pb.PointLoad(1, (0.241, 0.544)), pb.PointLoad(1, (0.439, 0.756))],
    )
    mesh, folds = study_mesh(case), 0
    for _ in range(3):
        on_kink = np.bincount(mesh.facets.ravel(), mesh.is_curved.ravel()) > 0
        plain, mesh = (cut(mesh, on_kink, np.full(len(on_kink), 0.5))[0] for cut in (cut_facets, split_facets))
        folds += plain.areas.min() <= 0
        assert mesh.areas.min() > 0
    assert folds and mesh.is_curved.sum() > 0.9 * plain.is_curved.sum()


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_kink_that_would_crowd_a_corner_is_let_go(number):
    case = pb.load_case(regression_plate(f"kink-near-a-corner-{number}"), theory="mindlin")
    mesh = first_mesh(ThickElement(), case, 1e-6).layered.mesh
    assert mesh.on_curved_kinks.any() and is_unfolded(mesh)
