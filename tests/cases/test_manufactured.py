"""A manufactured solution's loads and edge data, against its own values alone."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
import tomli_w
from numpy.polynomial import Chebyshev, chebyshev

import platebench as pb
from platebench.benchmarks.crosscheck.outlines import inner_points
from platebench.benchmarks.crosscheck.plates import random_plate
from platebench.cases.chosen import Manufactured
from platebench.cases.features import Feature, features
from platebench.cases.file.tables import case_hash, to_tables
from platebench.command_line import main
from platebench.fem.elements.quadrature import cell_rules, gauss
from platebench.meshes.families import study_mesh
from platebench.meshes.refinement import subdivide
from plates import plate

W = "exp(x/2) * sin(2*x + 3*y)"
OWN = Manufactured(W, theta_x="x * y^2", theta_y="cos(x + y)")
L_SHAPE = pb.Polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)])
TAPER = pb.LinearThickness(0.1, 0.2, -0.1)
THICK = {"analysis": pb.Analysis(theory="mindlin"), "material": pb.Isotropic(1e4, 0.27)}
EVEN = THICK | {"thickness": pb.ConstantThickness(0.1)}
LAMINATE = pb.Laminate(5e7, 5e6, 3e6, 0.25, (30, -45, -45, 30))


def local_slopes(reach, count=12):
    """Chebyshev's points about zero, and the matrix that differentiates values there."""
    nodes = chebyshev.chebpts1(count)
    slopes = np.column_stack([Chebyshev.basis(k).deriv()(nodes) for k in range(count)])
    return reach * nodes, slopes @ np.linalg.inv(chebyshev.chebvander(nodes, count - 1)) / reach


def resultants(case, x, y, curvatures):
    return -case.relative_rigidity(x, y) * np.tensordot(case.rigidities.moment_matrix, curvatures, 1)


def out_of_balance(case, at):
    """Of forces and of couples, relative, by numerical differentiation of w and the rotations."""
    steps, d = local_slopes(0.5 * min(0.2, float(case.geometry.boundary_distance(*at))))
    x, y = np.meshgrid(at[0] + steps, at[1] + steps, indexing="ij")
    w, tx, ty = case.prescribed(x, y)
    Mx, My, Mxy = resultants(case, x, y, [d @ tx, ty @ d.T, (tx @ d.T + d @ ty) / 2])
    of_moments = np.array([d @ Mx + Mxy @ d.T, d @ Mxy + My @ d.T])
    strains = np.array([d @ w - tx, w @ d.T - ty])
    Q = case.shear_stiffness(x, y) * strains if case.is_thick else of_moments
    forces = d @ Q[0] + Q[1] @ d.T + case.pressure(x, y) - case.soil * w
    couples = of_moments - Q - case.couples(x, y) if case.is_thick else strains * case.rigidities.D11
    size = np.abs(Q).max() + np.abs([Mx, My, Mxy]).max()
    of_w = np.finfo(float).eps * np.abs(w).max() * np.abs(d[4:8]).sum(axis=1).max() ** 2  # differentiated twice
    noise = 10 * of_w * case.shear_stiffness(*at) if case.is_thick else 0
    return (np.abs(forces[4:8, 4:8]).max() - noise) / size, np.abs(couples[:, 4:8, 4:8]).max() / size


@pytest.mark.parametrize("seed", [1, 3, 5, 6, 13, 35])
def test_the_loads_balance_the_chosen_fields_on_random_plates(seed):
    case = random_plate("manufactured", seed)
    points = inner_points(np.random.default_rng(seed), case.geometry, 20)
    assert max(out_of_balance(case, points[:, np.argmax(case.geometry.boundary_distance(*points))])) < 1e-6


def test_that_balance_sees_a_load_that_is_left_out(monkeypatch):
    case = plate(PIERCED, manufactured=W, thickness=TAPER, foundation=pb.Foundation(3), **THICK)
    assert max(out_of_balance(case, np.array([1.5, 0.8]))) < 1e-7
    monkeypatch.setattr(pb.Case, "couples", lambda *_: 0)
    assert out_of_balance(case, np.array([1.5, 0.8]))[1] > 1e-3


def wave(x, y, k, *directions):
    """A derivative of sin(k · (x, y, 1)), which serves as a virtual motion."""
    factor = np.prod([1j * (k[0] * dx + k[1] * dy) for dx, dy in directions], axis=0)
    return (factor * np.exp(1j * (k[0] * x + k[1] * y + k[2]))).imag


def virtual_works(case, seed):
    """The inner work, and that of each kind of load, on a plate that nothing holds."""
    X, Y = np.eye(2)
    ks = np.random.default_rng(seed).uniform(-2, 2, (3, 3))
    exact = pb.solve(case)

    def turned(x, y, along, *directions):
        if case.is_thick:
            return along[0] * wave(x, y, ks[1], *directions) + along[1] * wave(x, y, ks[2], *directions)
        return wave(x, y, ks[0], along, *directions)

    mesh = subdivide(study_mesh(case), 2)
    rules = list(cell_rules(mesh, 14))
    x, y = np.hstack([rule.points(mesh).reshape(2, -1) for rule in rules])
    area = np.concatenate([rule.weights.ravel() for rule in rules])
    Mx, My, Mxy = resultants(case, x, y, exact.curvatures(x, y)[[0, 2, 1]])
    inner = -Mx * turned(x, y, X, X) - My * turned(x, y, Y, Y) - Mxy * (turned(x, y, X, Y) + turned(x, y, Y, X))
    inner += case.soil * exact.derivatives(x, y, 0)[0] * wave(x, y, ks[0])
    if case.is_thick:
        inner += sum(
            Q * (wave(x, y, ks[0], e) - turned(x, y, e)) for Q, e in zip(exact.state(x, y)[6:], (X, Y), strict=True)
        )
    inner = inner @ area + sum(s.stiffness * exact.deflection(*s.at) * wave(*s.at, ks[0]) for s in case.springs)
    works = {
        "pressure": case.pressure(x, y) * wave(x, y, ks[0]) @ area,
        "couples": turned(x, y, case.couples(x, y)) @ area,
        "points": sum(load.P * wave(*load.at, ks[0]) for load in case.point_loads),
        "ends": sum(turned(*load.at, load.couple) for load in case.point_couples),
    }
    s, ds = gauss(40)
    for piece in case.geometry.boundary:
        edge, (x, y), length = case.edges[piece.name], piece.at(s), ds * piece.length
        n, t, _ = piece.frame(x, y)
        inner += edge.spring * (exact.rotations(x, y) * n).sum(axis=0) * turned(x, y, n) @ length
        for stiffness, along in ((edge.bending, t), (edge.torsion, n)) if edge.is_beam else ():
            own = np.einsum("iq,ijq,jq->q", along, exact.curvatures(x, y)[[[0, 1], [1, 2]]], t)
            inner += stiffness * own * turned(x, y, along, t) @ length
        motions = wave(x, y, ks[0]), -turned(x, y, n), -turned(x, y, t)
        for name, data, motion in zip(
            ("force", "moment", "twist"), case.edge_data(piece.name, x, y), motions, strict=True
        ):
            works[name] = works.get(name, 0) + data * motion @ length
    return inner, works


PIERCED = pb.Polygon(
    [(0, 0), (2, 0.2), (1.8, 1.5), (0.1, 1.2)],
    arcs=[pb.Arc("edge3", (1.25, -0.35))],
    holes=[pb.PolygonHole([(0.6, 0.4), (1.1, 0.5), (0.8, 0.8)])],
)
SPRUNG = {"all": "free", "edge2": pb.Edge(0, spring=2.5)}
UNHELD = {
    "thin": (
        {"edges": SPRUNG | {"edge1": pb.Edge(1.5, 0.7)}, "material": LAMINATE, "supports": [pb.Spring((1.4, 0.9), 30)]},
        {"pressure", "points", "ends", "force", "moment"},
    ),
    "thick": ({"edges": SPRUNG, **EVEN}, {"pressure", "force", "moment", "twist"}),
    "tapered": ({"edges": SPRUNG, "thickness": TAPER, **THICK}, {"pressure", "couples", "force", "moment", "twist"}),
    "rotations": ({"edges": SPRUNG, "manufactured": OWN, **EVEN}, {"pressure", "couples", "force", "moment", "twist"}),
}


@pytest.mark.parametrize("name", UNHELD)
def test_all_loads_together_do_the_inner_work_and_each_is_needed(name):
    keys, needed = UNHELD[name]
    case = plate(PIERCED, foundation=pb.Foundation(7), **{"manufactured": W} | keys)
    assert case.has_couples == bool(needed & {"couples", "ends"}) == (Feature.COUPLES in features(case))
    for seed in range(2):
        inner, works = virtual_works(case, seed)
        size = sum(map(abs, works.values()))
        assert abs(sum(works.values()) - inner) < 1e-10 * size
        assert {kind for kind, work in works.items() if abs(work) > 1e-8 * size} == needed


def test_an_edge_gets_no_data_for_what_it_holds():
    case = pb.load_case("manufactured-thick")
    given = {
        str(case.edges[side.name]): (case.edge_data(side.name, *side.at(np.array([0.3])))[:, 0] != 0).tolist()
        for side in case.geometry.sides
    }
    assert given == {
        "clamped": [False, False, False],
        "simply-supported": [False, True, False],
        "soft-supported": [False, True, True],
        "guided": [True, False, True],
        "free": [True, True, True],
    }
    exact, (clamped, _, free, *_) = pb.solve(case), case.geometry.sides
    forces = [abs(exact.edge_reaction(side.name, *side.at(np.array([0.3]))).item()) for side in (clamped, free)]
    assert forces[0] > 1 and forces[1] < 1e-12


def test_an_ordinary_case_answers_the_same_calls():
    case = plate(edges={"all": "clamped", "top": "free"}, loads=[pb.EdgeLoad(e, 2, -3) for e in ("top", "left")])
    for edge, data in (("Top", [2, -3, 0]), ("left", [2, -3, 0]), ("right", [0, 0, 0])):
        assert case.edge_data(edge, np.zeros((4, 2)), 1).transpose(1, 2, 0).tolist() == [[data] * 2] * 4
    assert not case.prescribed(0.5, [0, 1]).any() and not case.couples(0.5, [0, 1]).any() and not case.point_couples
    with pytest.raises(pb.InputError, match="no such edge"):
        case.edge_data("rim", 0, 0)


def test_a_quadratic_is_the_thick_plate_s_patch_test():
    case = plate(pb.Parallelogram(1, 1, 70), manufactured="1 + x + 2*x^2 + x*y - y^2/3", **EVEN)
    x, y = case.geometry.sample(4)
    assert case.prescribed(x, y)[0] == pytest.approx(1 + x + 2 * x**2 + x * y - y**2 / 3, rel=1e-14)
    assert not case.pressure(x, y).any() and not np.any(pb.solve(case).shears(x, y)) and not case.has_couples
    assert np.abs(pb.solve(case, "mindlin", divisions=1).deflection(x, y) - case.prescribed(x, y)[0]).max() < 1e-12


@pytest.mark.parametrize("name", ["manufactured-slanted", "manufactured-rotations"])
def test_a_thinner_twin_keeps_its_pressure_and_tends_to_the_thin_plate(name):
    x, y = np.array([[0.4, 0.7], [0.5, 0.6]])
    thin = pb.load_case(name, theory="kirchhoff")
    thick, thinner = (pb.load_case(name, theory="mindlin", slenderness=each) for each in (10, 1000))
    gaps = [np.abs(each.prescribed(x, y) - thin.prescribed(x, y)).max() for each in (thick, thinner)]
    assert gaps[0] > 1e-3 and gaps[1] == pytest.approx(1e-4 * gaps[0], rel=1e-6)
    assert thinner.pressure(x, y) == pytest.approx(thick.pressure(x, y), rel=1e-12)


@pytest.mark.parametrize("slenderness", [2, 10_000])
def test_the_thick_element_has_its_full_order(slenderness):
    case = pb.load_case("manufactured-thick", slenderness=slenderness)
    x, y = case.geometry.sample(12)
    coarse, fine = (
        np.abs(pb.solve(case, "mindlin", divisions=n).state(x, y) - pb.solve(case).state(x, y))[:6].max(axis=1)
        for n in (2, 4)
    )
    assert (coarse / fine > [40, 22, 22, 22, 22, 22]).all()


def test_the_thick_element_holds_values_on_sides_much_shorter_than_the_thickness():
    case = plate(pb.Rectangle(0.002, 0.001), "simply-supported", manufactured=OWN, **EVEN)
    x, y = case.geometry.sample(5)
    assert np.abs(pb.solve(case, "mindlin", divisions=2).state(x, y)[:3] - case.prescribed(x, y)).max() < 1e-10


def test_prescribed_values_on_an_arc_leave_only_round_off():
    case = plate(pb.Annulus(0.86, 0.45), {"rim": "simply-supported", "hole": "free"}, manufactured="2 + sin(x/3 - y/3)")
    x, y = case.geometry.sample(9)
    assert (
        np.abs(pb.solve(case, "argyris", divisions=1, degree=11).deflection(x, y) - case.prescribed(x, y)[0]).max()
        < 1e-11
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"manufactured": "r^1.5 * sin(1.5 * atan2(y, x))"},
        {"manufactured": "r^4.5"},
        {"manufactured": "((x - 0.313)^2 + (y - 0.471)^2)^1.5"},
        {"manufactured": "atan2(y - 0.4, x - 2)"},  # its cut crosses the plate
        {"manufactured": "1 / (x + y - 0.7137)"},
        {"manufactured": "x^2.5"},
        {"manufactured": W, "thickness": pb.ExpressionThickness("0.01 * (1 + r)")},
        {"manufactured": Manufactured(W, theta_x="sqrt(r)", theta_y="0"), **EVEN},
    ],
    ids=lambda keys: str(keys["manufactured"]),
)
def test_a_formula_that_is_singular_on_the_plate_is_refused_by_every_way_in(keys, tmp_path):
    case = plate(**keys)
    for call in (
        lambda: pb.solve(case),
        lambda: pb.solve(case, "mindlin" if case.is_thick else "morley", divisions=2),
        lambda: pb.check(case, lambda case, mesh: np.zeros(len(mesh.points))),
        lambda: pb.export(case, tmp_path),
    ):
        with pytest.raises(pb.InputError, match="is singular or jumps near"):
            call()


@pytest.mark.parametrize(
    "w", ["r^4 + exp(-(r / 0.3)^2)", "atan2(y + 0.1, x + 0.1) * log(x + 1.01)", "exp(-4000 * r^2)"]
)
def test_one_that_only_looks_so_is_taken(w):
    assert np.isfinite(pb.solve(plate(manufactured=w)).moments(0, 0)).all()


def test_cells_follow_a_singular_point_that_lies_just_beside_the_plate():
    case = plate(edges={"all": "clamped", "left": "free"}, manufactured="((x + 0.003)^2 + (y - 0.37)^2)^0.75")
    found, (x, y) = pb.solve(case, "argyris", tol=1e-2), np.meshgrid([0, 0.01, 1], np.linspace(0, 1, 201))
    assert np.abs(found.deflection(x, y) - case.prescribed(x, y)[0]).max() < found.uncertainty(0, 0).w


def test_rotations_that_leave_only_shear_on_a_thin_plate_are_refused():
    thin = {"analysis": THICK["analysis"], "thickness": pb.ConstantThickness(1e-3)}
    with pytest.raises(pb.InputError, match=r"manufactured\.theta_x: .*drown the bending"):
        pb.solve(plate(manufactured=OWN, **thin))
    for chosen in (replace(OWN, shear_scale=1e-4), Manufactured("x", theta_x="0", theta_y="1")):
        assert np.abs(pb.solve(plate(manufactured=chosen, **thin)).shears(0.5, 0.5)).min() > 0


@pytest.mark.parametrize(
    "table, message",
    [
        ({}, "manufactured.w: is missing"),
        ({"w": 3}, "manufactured.w: must be a formula"),
        ({"w": W, "theta_x": "x"}, "manufactured.theta_y: is missing"),
        ({"w": W, "theta_x": "x", "theta_y": "z"}, "manufactured.theta_y: unknown name"),
        ({"w": W, "theta_x": "x", "theta_y": "y"}, "manufactured.theta_x: a thin plate's rotations"),
        ({"w": W, "shear_scale": 2}, "manufactured.shear_scale: goes with theta_x"),
        ({"w": W, "amplitude": 2}, "manufactured.amplitude: is the size"),
        ({"corner": [0, 0], "amplitude": 0}, "manufactured.amplitude: is the size"),
        ({"corner": "left"}, "manufactured.corner: must be a point, or two edges"),
        (
            {"corner": [0.5, 0]},
            "manufactured.corner: names no corner of this plate, which has (1, 0) of bottom and right",
        ),
        ({"corner": ["left", "right"]}, "manufactured.corner: names no corner"),
    ],
)
def test_bad_input_names_the_file_and_the_key(table, message, tmp_path, capsys):
    (tmp_path / "bad.toml").write_text(tomli_w.dumps(to_tables(plate(manufactured=W)) | {"manufactured": table}))
    assert main(["solve", str(tmp_path / "bad.toml")]) == 2
    assert f"bad.toml: {message}" in capsys.readouterr().err


def test_every_key_enters_the_hash_and_a_lone_formula_stays_text():
    assert plate(manufactured=Manufactured(W)).manufactured == W
    assert to_tables(plate(manufactured=W))["manufactured"] == {"w": W}
    at_corner = Manufactured(W, corner=(0, 0))
    choices = W, OWN, replace(OWN, shear_scale=0.5), at_corner, replace(at_corner, amplitude=2)
    cases = [plate(L_SHAPE, manufactured=chosen, **EVEN) for chosen in choices]
    again = [pb.load_case(tomllib.loads(tomli_w.dumps(to_tables(case)))) for case in cases]
    assert list(map(case_hash, again)) == list(map(case_hash, cases)) and len(set(map(case_hash, cases))) == 5
