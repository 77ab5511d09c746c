"""The solver in which bugs are planted is right."""

from dataclasses import replace

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE
from platebench.meshes.exchanged import Mesh, nested_meshes

EACH = pytest.mark.parametrize("element", REFERENCE.elements, ids=lambda element: element.name)
CORNERS = np.array([[0.1, 0.0], [1.3, 0.2], [1.1, 0.9], [-0.1, 0.7]])
STEEL = pb.Isotropic(2e3, 0.27, density=3.0)


def loaded(theory):
    """A turned rectangle, whose corners are not singular."""
    return pb.Case(
        pb.Polygon([(0, 0), (1.2, 0.3), (1.0, 1.1), (-0.2, 0.8)]),
        STEEL,
        pb.LinearThickness(0.2, taper_x=0.2),
        {"edge1": "clamped", "edge2": "guided", "edge3": pb.Edge(np.inf, spring=2.0), "edge4": "guided"},
        [pb.LinearLoad(1, 2, -3), pb.EdgeLoad("edge4", 0.4), pb.EdgeLoad("edge3", 0, -0.2), pb.ThermalLoad(1e-3, 4)],
        foundation=pb.Foundation(30),
        analysis=pb.Analysis(theory=theory),
    )


@EACH
def test_any_sense_and_first_node_give_the_same_answer(element):
    case = loaded(element.theory)
    mesh = nested_meshes(case, 1, element.cells)[0]
    random = np.random.default_rng(0)
    cells = np.array([np.roll(cell, random.integers(4))[:: random.choice([-1, 1])] for cell in mesh.cells])
    plain, mixed = element(case, mesh), element(case, replace(mesh, cells=cells))
    for name, values in plain.items():
        assert mixed[name] == pytest.approx(values, abs=1e-9 * np.abs(values).max())


@EACH
def test_one_free_cell_has_three_rigid_modes(element):
    corners = CORNERS[: 4 if element.cells == "quads" else 3]
    nodes = np.arange(len(corners))
    analysis = pb.Analysis(type="vibration", theory=element.theory)
    case = pb.Case(pb.Polygon(corners.tolist()), STEEL, pb.ConstantThickness(0.1), {"all": "free"}, analysis=analysis)
    edges = {f"edge{k + 1}": np.array([[k, (k + 1) % len(nodes)]]) for k in nodes}
    values = element(case, Mesh(corners, nodes[None], edges))["value"]
    assert len(values) == {"DKT": 3, "DKQ": 4, "MITC4": 6}[element.name]  # a thin element's rotations have no mass
    assert np.count_nonzero(values < 1e-4) == 3


@EACH
def test_it_converges_with_slanted_edges_and_many_loads(element):
    case = loaded(element.theory)
    meshes = nested_meshes(case, 3, element.cells)
    x, y = meshes[0].points.T
    exact = pb.solve(case, tol=1e-4).deflection(x, y)
    errors = [element(case, mesh)["w"][[mesh.node_at(at) for at in meshes[0].points]] - exact for mesh in meshes]
    _, medium, fine = np.array(errors) / np.abs(exact).max()
    assert np.abs(medium).max() / np.abs(fine).max() == pytest.approx(4, abs=0.3)
    assert np.abs(fine + (fine - medium) / 3).max() < 1e-3


@EACH
def test_the_reactions_balance_a_force_on_a_supported_edge(element):
    loads = [pb.UniformLoad(2), pb.EdgeLoad("left", 3), pb.EdgeLoad("right", -0.5)]
    edges, analysis = {"left": "clamped", "all": "free"}, pb.Analysis(theory=element.theory)
    case = pb.Case(pb.Rectangle(1.5, 0.8), STEEL, pb.ConstantThickness(0.1), edges, loads, analysis=analysis)
    reactions = element(case, nested_meshes(case, 1, element.cells)[0])["reaction"]
    assert reactions.sum() == pytest.approx(2 * 1.5 * 0.8 + 2.5 * 0.8)
