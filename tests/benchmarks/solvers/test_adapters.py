"""Each shipped element on one small mesh. A solver that is not installed is skipped."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.adapters.nodal_model import lumped
from platebench.benchmarks.solvers.adapters.registry import registered
from platebench.meshes.distortion import distorted
from platebench.meshes.exchanged import Mesh, nested_meshes
from plates import plate

NAMES = ("calculix", "mystran", "kratos", "opensees", "pyfe3d", "pynite")
ADAPTERS = [registered()[name].load() for name in NAMES]
ELEMENTS = [pytest.param((a, e), id=f"{a.name} {e.name}") for a in ADAPTERS for e in a.elements]
FIRST_CHOICES = ("MYSTRAN CQUAD4", "Kratos thick-quad", "OpenSees ShellDKGQ", "pyfe3d Quad4", "PyNite quad")


def only(*names):
    return pytest.mark.parametrize("element", [each for each in ELEMENTS if each.id in names], indirect=True)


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
    is_regular = element.name in ("rectangle", "Quad4", "CTRIA3", "thick-triangle")
    mesh = meshes[-1] if is_regular else distorted(case, meshes)[-1]
    exact, answer = guided_wall(element.theory), element(case, mesh)
    fields = {"w": exact.deflection(*mesh.points.T), **exact.moments(*mesh.points.T)._asdict()}
    if element.name == "rectangle":  # PyNite 3.2.0 reports it 1 / (1 - nu²) too large
        fields["Mxy"] *= 1.05
    if element.name in ("CTRIA3K", "mitc-quad"):  # MYSTRAN 16 reports wrong moments, and Kratos 10.4 none
        fields = {"w": fields["w"]}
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


@only(*FIRST_CHOICES)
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


@cache
def skew_plate(analysis="static"):
    """Its slanted edges hold one rotation each."""
    edges = {"left": "simply-supported", "right": "guided", "bottom": {"B": "inf", "spring": 3}, "top": "free"}
    loads = [pb.UniformLoad(1), pb.EdgeLoad("top", 0.3, 0.2)] if analysis == "static" else []
    kind = pb.Analysis(type=analysis, **({"modes": 2} if not loads else {}))
    material = pb.Isotropic(3.1e4, 0.23, density=2)
    geometry, thickness = pb.Parallelogram(1, 1, 75), pb.ConstantThickness(0.05)
    return plate(geometry, edges, loads=loads, material=material, thickness=thickness, analysis=kind)


@only("CalculiX S8R", "MYSTRAN CQUAD4K", "Kratos thin-quad", "OpenSees ShellDKGQ", "pyfe3d Quad4")
def test_a_slanted_edge_holds_what_it_would_along_an_axis(element):
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    corners, edges = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]), skew_plate().edges
    names = {side: f"edge{k}" for k, side in enumerate(("bottom", "right", "top", "left"), 1)}
    square = nested_meshes(plate(), 1, "quads")[0]
    answers = []
    for axes in np.eye(2), turn:
        loads = [pb.UniformLoad(1), pb.EdgeLoad("edge3", 0.3, 0.2)]
        case = plate(pb.Polygon((corners @ axes).tolist()), {names[k]: edges[k] for k in names}, loads=loads)
        mesh = Mesh(square.points @ axes, square.cells, {names[k]: square.edges[k] for k in names})
        answers.append(element(pb.load_case(case, theory=element.theory), mesh))
    plain, turned = (np.array([[each["Mx"], each["Mxy"]], [each["Mxy"], each["My"]]]).T for each in answers)
    assert answers[1]["w"] == pytest.approx(answers[0]["w"], abs=1e-5 * answers[0]["w"].max())
    assert turned == pytest.approx(turn.T @ plain @ turn, abs=1e-4 * plain.max())


@pytest.mark.parametrize("analysis", ["static", "vibration"])
@only(*FIRST_CHOICES, "CalculiX S4", "MYSTRAN CTRIA3", "Kratos thin-triangle")
def test_clockwise_cells_change_nothing(element, analysis):
    case = pb.load_case(skew_plate(analysis), theory=element.theory)
    if element.name == "quad":  # PyNite refuses the slanted edges
        case = replace(case, edges=dict(case.edges) | {"left": "clamped", "right": "free"})
    mesh = nested_meshes(case, 1, element.cells)[0]
    turned = np.random.default_rng(0).random((len(mesh.cells), 1)) < 0.4
    plain, mixed = (
        element(case, mesh),
        element(case, replace(mesh, cells=np.where(turned, mesh.cells[:, ::-1], mesh.cells))),
    )
    for name in plain if case.is_static else ["value"]:
        assert mixed[name] == pytest.approx(plain[name], abs=1e-4 * np.abs(plain[name]).max()), name


@only("MYSTRAN CQUAD4")
def test_a_clockwise_cell_of_a_nastran_deck_keeps_its_heat_and_its_anisotropy(element):
    material = pb.Rigidities(2, 1, 0.3, 0.4, D16=0.3, D26=0.1)
    for case in plate(material=material), plate(edges="simply-supported", loads=pb.ThermalLoad(1e-3, 2)):
        mesh = nested_meshes(case, 1, "quads")[0]
        w = element(case, mesh)["w"]
        assert element(case, replace(mesh, cells=mesh.cells[:, ::-1]))["w"] == pytest.approx(w, abs=1e-5 * w.max())


@only(*FIRST_CHOICES, "MYSTRAN CQUAD4K", "Kratos thin-quad")
def test_one_free_cell_has_three_zero_frequencies(element):
    analysis, material = pb.Analysis(type="vibration", modes=4), pb.Isotropic(10920e3, 0.3, density=100)
    case = pb.load_case(plate(edges="free", loads=(), material=material, analysis=analysis), theory=element.theory)
    sides = {name: np.array([[k, (k + 1) % 4]]) for k, name in enumerate(("bottom", "right", "top", "left"))}
    values = element(case, Mesh(np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), np.array([[0, 1, 2, 3]]), sides))["value"]
    assert np.abs(values[:3]).max() < 0.01 and 3 < values[3] < 20


@only("Kratos thin-quad", "Kratos thin-triangle", "Kratos thick-quad", "pyfe3d Quad4")
def test_buckling_heeds_the_sign_of_the_shear(element):
    """The two signs differ by 18% on this rhombus."""
    analysis = pb.Analysis(type="buckling", modes=1, Nx=-0.3, Nxy=1)
    case = plate(pb.Parallelogram(1, 1, 70), loads=(), analysis=analysis)
    exact = pb.solve(case, "argyris", tol=1e-2).values[0]
    case = pb.load_case(case, theory=element.theory)
    assert element(case, nested_meshes(case, 3, element.cells)[-1])["value"][0] == pytest.approx(exact, rel=0.08)


def test_pynite_refuses_a_slanted_edge_that_holds_one_rotation():
    assert "curved" in ADAPTERS[-1].elements[0].refusal(plate(pb.Disc(1), "simply-supported"))


@pytest.mark.parametrize("adapter", ADAPTERS[2:], ids=lambda adapter: adapter.name)
@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (plate(material=pb.Rigidities(2, 1, 0.3, 0.4, D16=0.1)), "anisotropy"),
        (plate(loads=pb.ThermalLoad(1, 1)), "thermal"),
        (plate(material=pb.Rigidities(2, 1, 0.3, 0.4)), "E and nu"),
        (plate(edges={"left": {"B": 1}, "all": "clamped"}), "beams"),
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


@only("MYSTRAN CQUAD4K")
def test_nastran_does_not_hold_the_rotations_of_a_small_sheet(element):
    """In metres their stiffness is a billionth of w's, which the program would take for none."""
    case = plate(
        pb.Rectangle(0.01, 0.01),
        "simply-supported",
        material=pb.Isotropic(2e7, 0.3),
        thickness=pb.ConstantThickness(1e-4),
    )
    w = element(case, nested_meshes(case, 1, "quads")[0])["w"]
    assert w.max() == pytest.approx(0.00406 * 0.01**4 / case.rigidities.D11, rel=0.1)


@only("CalculiX S8R")
def test_calculix_buckles_a_supported_plate_alike_at_any_angle(element):
    corners, square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]), nested_meshes(plate(), 1, "quads")[0]
    edges = {f"edge{k}": square.edges[side] for k, side in enumerate(("bottom", "right", "top", "left"), 1)}
    values = []
    for axes in np.eye(2), np.array([[0.8, 0.6], [-0.6, 0.8]]):
        (Nx, Nxy), (_, Ny) = (axes.T @ [[-1, 0.6], [0.6, 0.3]] @ axes).tolist()
        analysis = pb.Analysis(type="buckling", modes=1, Nx=Nx, Ny=Ny, Nxy=Nxy)
        case = plate(pb.Polygon((corners @ axes).tolist()), "simply-supported", loads=(), analysis=analysis)
        values.append(element(case, Mesh(square.points @ axes, square.cells, edges))["value"][0])
    assert values[1] == pytest.approx(values[0], rel=1e-4)
