"""Each shipped element on one small mesh. A solver that is not installed is skipped."""

from functools import cache

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.adapters.nodal_model import lumped
from platebench.benchmarks.solvers.adapters.registry import registered
from platebench.meshes.distortion import distorted
from platebench.meshes.exchanged import nested_meshes
from plates import plate

ADAPTERS = [registered()[name].load() for name in ("calculix", "opensees", "pyfe3d", "pynite")]
ELEMENTS = [pytest.param((a, e), id=f"{a.name} {e.name}") for a in ADAPTERS for e in a.elements]
FIRST_CHOICES = ("OpenSees ShellDKGQ", "pyfe3d Quad4", "PyNite quad")


@pytest.fixture(params=ELEMENTS)
def element(request):
    adapter, element = request.param
    try:
        adapter.version()
    except Exception as error:
        pytest.skip(f"{adapter.name} is not installed: {error}")
    return element


@cache
def guided_wall(theory):
    edges = {"left": "guided", "right": "clamped", "all": "simply-supported"}
    return pb.solve(
        pb.load_case(plate(edges=edges, loads=pb.LinearLoad(1, 0, 1)), theory=theory, slenderness=18), tol=1e-4
    )


def test_deflection_and_moments_have_our_signs_and_axes(element):
    case = guided_wall(element.theory).case
    meshes = nested_meshes(case, 3, element.cells)
    mesh = meshes[-1] if element.name in ("rectangle", "Quad4") else distorted(case, meshes)[-1]
    exact, answer = guided_wall(element.theory), element(case, mesh)
    fields = {"w": exact.deflection(*mesh.points.T), **exact.moments(*mesh.points.T)._asdict()}
    if element.name == "rectangle":  # PyNite 3.2.0 reports it 1 / (1 - nu²) too large
        fields["Mxy"] *= 1.05
    for name, values in fields.items():
        assert np.linalg.norm(answer[name] - values) < (0.08 if name != "w" else 0.04) * np.linalg.norm(values), name


@cache
def slab():
    """Each of its parts changes w by a tenth or more."""
    case = plate(
        edges={"left": {"B": "inf", "spring": 5}, "all": "free"},
        supports=[pb.Wall((0.5, 0), (0.5, 0.5)), pb.Spring((1, 1), 10)],
        foundation=pb.Foundation(30),
        loads=[pb.UniformLoad(1), pb.LineLoad((0, 0.5), (1, 0.5), 1), pb.EdgeLoad("right", 0.5, -0.3)],
    )
    return pb.solve(pb.load_case(case, slenderness=100), "argyris", tol=1e-3)


@pytest.mark.parametrize("element", [each for each in ELEMENTS if each.id in FIRST_CHOICES], indirect=True)
def test_walls_springs_soil_and_loads_on_lines_are_modelled(element):
    mesh = nested_meshes(slab().case, 2, "quads")[-1]
    exact = slab().deflection(*mesh.points.T)
    assert element(slab().case, mesh)["w"] == pytest.approx(exact, abs=0.03 * exact.max())


def test_the_first_frequency_is_circular(element):
    analysis, material = pb.Analysis(type="vibration", modes=2), pb.Isotropic(10920e3, 0.3, density=100)
    case = plate(edges="simply-supported", loads=(), material=material, analysis=analysis)
    case = pb.load_case(case, theory=element.theory, slenderness=7 if element.theory == "mindlin" else 100)
    mesh = nested_meshes(case, 1 if element.name in ("S8R", "Quad4", "ShellDKGQ") else 2, element.cells)[-1]
    answer = element(case, mesh)
    assert answer["value"][0] == pytest.approx(18.45 if case.is_thick else 2 * np.pi**2, rel=0.08)
    shape = np.prod(np.sin(np.pi * mesh.points), axis=1)
    assert abs(np.corrcoef(answer["w"][0], shape)[0, 1]) > 0.999


@pytest.mark.parametrize("adapter", ADAPTERS[1:], ids=lambda adapter: adapter.name)
@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (plate(material=pb.Rigidities(2, 1, 0.3, 0.4, D16=0.1)), "anisotropy"),
        (plate(loads=pb.ThermalLoad(1, 1)), "thermal"),
        (plate(material=pb.Rigidities(2, 1, 0.3, 0.4)), "E and nu"),
        (plate(edges={"left": {"B": 1}, "all": "clamped"}), "beams"),
        (plate(pb.Disc(1), "simply-supported"), "curved"),
    ],
)
def test_what_an_adapter_does_not_model_is_refused(adapter, case, cause):
    with pytest.raises(NotImplementedError, match=cause):
        adapter.elements[0](case, nested_meshes(plate(), 1, "quads")[0])


@pytest.mark.parametrize("cells", ["quads", "triangles"])
def test_distortion_keeps_the_outline_and_the_load(cells):
    case = plate(loads=[pb.PointLoad(1, (0.25, 0.5))])
    regular = nested_meshes(case, 2, cells)
    coarse, fine = distorted(case, regular)
    assert np.abs(fine.points - regular[1].points).max() > 0.1 * coarse.size and fine.areas.min() > 0
    if cells == "triangles":  # quads have a node moved on every mesh, and so are not nested
        assert np.allclose(fine.points[[fine.node_at(point) for point in coarse.points]], coarse.points)
    assert np.array_equal(fine.points[fine.nodes_on("left")], regular[1].points[fine.nodes_on("left")])
    assert np.allclose(fine.points[fine.node_at((0.25, 0.5))], (0.25, 0.5))
    assert lumped(lambda x, y: x, coarse) @ coarse.points == pytest.approx([1 / 3, 1 / 4])
