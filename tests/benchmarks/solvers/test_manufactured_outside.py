"""Manufactured solutions through `check` and `export`."""

import json

import numpy as np
import pandas as pd
import pytest

import platebench as pb
from platebench.benchmarks.solvers.check import zones
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE
from platebench.benchmarks.solvers.mutation.solver import algebra, elements, matrices, supports
from platebench.command_line import main
from platebench.meshes.exchanged import Mesh
from plates import plate


@pytest.mark.parametrize("name, element", [("beams", "DKQ"), ("corner", "DKT"), ("rotations", "MITC4")])
def test_a_right_solver_passes(name, element):
    result = pb.check(f"manufactured-{name}", REFERENCE[element], levels=4)
    assert result.passed, result


def without(row, edge_data=pb.Case.edge_data):
    return lambda *given: (edge_data(*given).T * (np.arange(3) != row)).T


@pytest.mark.parametrize(
    "name, element, member, wrong",
    [
        ("thick", "MITC4", "edge_data", without(2)),
        ("slanted", "DKQ", "edge_data", without(0)),
        ("slanted", "DKT", "edge_data", without(1)),
        ("cantilever", "DKQ", "point_loads", []),
        ("rotations", "MITC4", "couples", lambda case, x, y: np.zeros((2, *x.shape))),
        ("slanted", "DKT", "prescribed", lambda case, x, y: np.zeros((3, *x.shape))),
    ],
)
def test_one_that_leaves_out_any_of_the_data_fails(name, element, member, wrong):
    def solver(case, mesh):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(pb.Case, member, wrong)
            return REFERENCE[element](case, mesh)["w"]

    result = pb.check(f"manufactured-{name}", solver, cells=REFERENCE[element].cells, levels=4)
    assert result.verdict == "failed"


def test_couples_must_be_declared():
    element = pb.SolverElement("plain", REFERENCE["MITC4"].solve, takes=["statics", "manufactured", "foundation"])
    assert element.refusal(pb.load_case("manufactured-thick")) is None
    assert "couples" in element.refusal(pb.load_case("manufactured-rotations"))


def test_no_boundary_layer_excuses_an_error():
    case = pb.load_case("manufactured-thick")
    assert zones.unseen_layer(case, pb.solve(case).moments, 0.2) == 0


def solved_from_files(case, folder, stem, element):
    """Of the case it reads the plate and what its edges hold; all loads and values come from the tables."""
    nodes, cells, sides = (pd.read_csv(folder / part / f"{stem}.csv") for part in ("", "cells", "edges"))
    edges = {name: rows[["node1", "node2"]].to_numpy() - 1 for name, rows in sides.groupby("edge")}
    mesh = Mesh(nodes[["x", "y"]].to_numpy(), cells.to_numpy()[:, 1:] - 1, edges)
    shapes = getattr(elements, element)(mesh)
    K, free = matrices.stiffness(case, mesh, shapes, list(shapes.quadrature())), supports.free_motions(case, mesh)
    held, load = (
        nodes[[form.format(n) for n in ("w", "theta_x", "theta_y")]].to_numpy().ravel()
        for form in ("{}_prescribed", "load_on_{}")
    )
    held = held - free @ (free.T @ held)
    nodes["w"] = (held + free @ (algebra.inverse(free.T @ K @ free) @ (free.T @ (load - K @ held))))[::3]
    nodes.to_csv(folder / f"result-{stem}.csv")
    return str(folder / f"result-{stem}.csv")


@pytest.mark.parametrize("name, element", [("manufactured-beams", "DKQ"), ("manufactured-rotations", "MITC4")])
def test_the_exported_tables_hold_all_that_a_solver_needs(name, element, tmp_path):
    assert main(["export", name, "--out", str(tmp_path), "--cells", "quads", "--levels", "4"]) == 0
    case = pb.load_case(json.loads((tmp_path / "case.json").read_text())["case"])
    files = [solved_from_files(case, tmp_path, f"mesh{k}", element) for k in range(1, 5)]
    assert main(["check", name, *files]) == 0


def test_each_side_of_a_hole_has_its_own_data_at_a_corner(tmp_path):
    geometry = pb.Rectangle(1, 1, holes=[pb.PolygonHole([(0.3, 0.3), (0.7, 0.3), (0.7, 0.6), (0.3, 0.6)])])
    pb.export(plate(geometry, {"all": "clamped", "hole1": "free"}, manufactured="x^2"), tmp_path, levels=1)
    nodes, sides = (pd.read_csv(tmp_path / part / "mesh1.csv") for part in ("", "edges"))
    sides = sides[sides.edge == "hole1"]
    is_upright = np.isclose(nodes.x[sides.node1 - 1].to_numpy(), nodes.x[sides.node2 - 1].to_numpy())
    for end in ("moment1", "moment2"):
        assert sides[end].to_numpy() == pytest.approx(np.where(is_upright, -2, -0.6))
