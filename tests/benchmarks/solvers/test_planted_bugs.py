"""Each bug can be planted, and changes an answer of each element that it names."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.mutation import mutants
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE
from platebench.benchmarks.solvers.mutation.bugs import bugs
from platebench.benchmarks.solvers.mutation.hunting import differ
from platebench.benchmarks.solvers.mutation.planting import planted
from platebench.meshes.exchanged import nested_meshes

OUTLINE = np.array([(0, 0), (1.4, 0.3), (1.2, 1.3), (0.5, 1.5), (-0.2, 1.0)])
EDGES = {"edge1": "clamped", "edge2": "guided", "edge3": pb.Edge(np.inf, spring=2.0), "edge4": "soft-supported"}
MATERIAL = pb.Isotropic(2e3, 0.27, density=3.0)
PRESSURE = pb.UniformLoad(1)
FORCES = {"Nx": -1.0, "Ny": 2.0, "Nxy": 0.7}


def plates(theory):
    """Between them they have everything that a bug may need."""
    analysis = pb.Analysis(theory=theory)
    loads = [pb.LinearLoad(1, 2, -3), pb.UniformLoad(0.2), pb.EdgeLoad("edge5", 0.4, -0.2), pb.ThermalLoad(1e-3, 4)]
    loads += [pb.PointLoad(0.3, (0.5, 0.5)), pb.PointLoad(0.2, (0.5, 0.9))]
    taper, edges = pb.LinearThickness(0.2, taper_x=0.2), EDGES | {"edge5": "free"}
    plate = pb.Case(
        pb.Polygon(OUTLINE.tolist()), MATERIAL, taper, edges, loads, foundation=pb.Foundation(30), analysis=analysis
    )
    yield plate
    for kind in ("vibration", "buckling"):
        yield replace(plate, loads=(), analysis=replace(analysis, type=kind, modes=3, **FORCES))
    lines = [pb.LineLoad((0.5, 0.5), (0.9, 0.9), 2.0), pb.LineLoad((0.5, 0.5), (1.0, 0.5), 1.0)]
    supports = [pb.Wall((0.2, 0.7), (0.5, 1.2)), pb.Wall((0.5, 1.2), (0.9, 1.2))]
    if theory == "kirchhoff":
        supports += [(0.5, 0.5), pb.Spring((0.9, 0.9), 40), pb.Spring((1.0, 0.5), 70)]
        laminate = pb.Laminate(4e3, 1e3, 5e2, 0.3, [25], density=3.0)
        plate = replace(plate, material=laminate, edges=EDGES | {"edge5": pb.Edge(2, 1)})
    yield replace(plate, loads=[*lines, loads[3]], supports=supports, foundation=pb.Foundation(0.9))
    yield replace(plate, loads=(), supports=supports, analysis=replace(analysis, type="vibration", modes=2))
    yield replace(plate, loads=(), thickness=pb.ConstantThickness(0.2), manufactured="x^2 + x * y + y")
    pierced = pb.Disc(1, holes=[pb.RoundHole((0.2, 0.1), 0.3)])
    yield supported(pierced, loads=[PRESSURE, pb.EdgeLoad("hole1", 0.2, 0.1)], analysis=analysis)
    yield supported(pb.Polygon((OUTLINE * 3e-3).tolist()), h=1e-4, analysis=analysis)
    yield supported(pb.Polygon((OUTLINE + 1e5).tolist()), material=pb.Isotropic(2e13, 0.27), analysis=analysis)
    disc = supported(pb.Disc(1), loads=(), analysis=replace(analysis, type="vibration"))
    yield disc
    yield replace(disc, edges={"all": "free"})


def supported(geometry, h=0.2, material=MATERIAL, loads=PRESSURE, **others):
    return pb.Case(geometry, material, pb.ConstantThickness(h), {"all": "simply-supported"}, loads, **others)


@cache
def probes(name):
    """Cases and meshes with cells of both senses, and the right answers."""
    element, found = REFERENCE[name], []
    for case in plates(element.theory):
        mesh = nested_meshes(case, 1, element.cells)[0]
        mesh.cells[::3] = mesh.cells[::3, ::-1].copy()
        found.append((case, mesh, element(case, mesh)))
    return found


def differs(element, case, mesh, right):
    try:
        return differ(element(case, mesh), right)
    except RuntimeError as error:  # any other crash would be a slip in the planting, which every test would catch
        assert "singular" in str(error)
        return True


@pytest.mark.parametrize("name", bugs())
def test_a_bug_changes_an_answer(name):
    elements = getattr(mutants, name).elements
    assert [element.name for element in elements] == list(bugs()[name].elements)
    for element in elements:
        assert any(differs(element, *probe) for probe in probes(element.name)), element.name


def test_planting_nothing_changes_nothing_and_a_bug_stays_in_its_copy():
    case, mesh, right = probes("DKQ")[0]
    assert differs(pickle.loads(pickle.dumps(mutants.mxy_sign))["DKQ"], case, mesh, right)
    assert not differs(REFERENCE["DKQ"], case, mesh, right)
    assert not any(differs(lambda *given: planted([])("DKQ", *given), *probe) for probe in probes("DKQ"))


@pytest.mark.parametrize("right", ["no such text", "np.abs"])
def test_a_change_needs_exactly_one_place(right):
    with pytest.raises(ValueError, match="times, not once"):
        planted([(right, "")])
