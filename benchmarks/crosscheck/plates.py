"""Seeded random plates, by family. A new feature of the case belongs in one of them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from platebench.base.errors import InputError
from platebench.benchmarks.crosscheck.formulas import feature
from platebench.benchmarks.crosscheck.outlines import (
    Table,
    any_shape,
    classical_shape,
    edge_point,
    hole,
    inner_point,
    rounded,
)
from platebench.cases.case import Case
from platebench.cases.corners.points import corners
from platebench.cases.geometry import Geometry
from platebench.solving.choosing import check_posed
from platebench.solving.loading import load_case

_SUPPORTS = ("clamped", "simply-supported", "free", "guided")
_SHARPEST = math.radians(20)  # of a corner or a notch; sharper ones are a study of their own


def random_plate(family: str, seed: int) -> Case:
    """Draws that make no plate, such as one that can move freely, are drawn again."""
    random = np.random.default_rng([seed, *family.encode()])
    while True:
        try:
            case = load_case({"name": f"{family}-{seed}"} | FAMILIES[family](random))
            check_posed(case)
        except InputError:
            continue
        if all(_SHARPEST < angle < 2 * math.pi - _SHARPEST for _, _, angle in corners(case)):
            return case


def _classical(random: Generator) -> Table:
    """Rectangles, parallelograms and discs, with any thickness, beams and point supports."""
    tables, geometry = _plate(random, classical_shape(random), _SUPPORTS)
    tables["loads"] = _loads(random, geometry, ("uniform", "linear", "point", "patch", "expression"))
    if random.random() < 0.4:
        tables["thickness"] = _varying_thickness(random, geometry)
    elif random.random() < 0.3 and not geometry.circles:
        tables["material"] = _rigidities(random)
    for name in geometry.edge_names:
        if random.random() < 0.15:
            beam = dict(zip("BC", rounded(random.uniform(0.1, 3, 2)), strict=True))
            tables["edges"][name] = beam if random.random() < 0.6 else {"B": math.inf, "spring": beam["C"]}
    if random.random() < 0.25 and not geometry.circles:
        tables["supports"] = [{"at": inner_point(random, geometry)}]
    return tables


def _thick(random: Generator) -> Table:
    """The classical shapes under Mindlin's theory, from span/thickness 5 to 10,000."""
    tables, geometry = _plate(random, classical_shape(random), (*_SUPPORTS, "soft-supported"))
    tables["loads"] = _loads(random, geometry, ("uniform", "linear", "point", "patch", "expression"))
    h = float(f"{geometry.shortest_span / (5 * 2000 ** random.random() ** 2):.3g}")
    tables["thickness"] = (_varying_thickness(random, geometry) if random.random() < 0.3 else {}) | {"h": h}
    return tables | {"analysis": {"theory": "mindlin"}}


def _slabs(random: Generator) -> Table:
    """The classical shapes on walls, springs and soil, under every load, and as laminates."""
    tables, geometry = _plate(random, classical_shape(random), _SUPPORTS)
    kinds = ("uniform", "edge", "thermal", *(() if geometry.circles else ("linear", "point", "line", "line", "patch")))
    tables |= {"loads": _loads(random, geometry, kinds), "supports": []}
    if random.random() < 0.4:
        tables["foundation"] = {"k": rounded(10 ** random.uniform(0, 3))}
    if geometry.circles:
        return tables
    if random.random() < 0.4:
        first, second = geometry.segments[random.integers(2) :: 2]
        share = rounded(random.uniform(0.25, 0.75))
        reach = 1 if random.random() < 0.7 else 0.6
        start = first.at(np.array([share]))[:, 0]
        end = second.at(np.array([1 - share]))[:, 0]
        tables["supports"].append({"from": start.tolist(), "to": (start + reach * (end - start)).tolist()})
    if random.random() < 0.3:
        tables["supports"].append(_spring(random, geometry))
    if random.random() < 0.3:
        half = random.choice([0, 30, -30, 45, -45, 60, 90], random.integers(1, 4)).tolist()
        tables["material"] = {"E1": 5e7, "E2": 5e6, "G12": 3e6, "nu12": 0.25, "plies": half + half[::-1]}
    return tables


def _outlines(random: Generator) -> Table:
    """Any isotropic shape with holes and any mix of edges. Forces, supports and springs stand inside or on an edge."""
    shape = any_shape(random)
    for _ in range(random.choice(3, p=[0.6, 0.32, 0.08])):
        shape["holes"] = [*shape.get("holes", []), hole(random, _geometry(shape))]
    tables, geometry = _plate(random, shape, _SUPPORTS)
    kinds = ("uniform", "uniform", "linear", "point", "edge", "thermal")
    tables["loads"] = _loads(random, geometry, kinds, radial=False)
    tables["supports"] = [
        _spring(random, geometry) if random.random() < 0.5 else {"at": inner_point(random, geometry)}
        for _ in range(random.choice(4, p=[0.6, 0.25, 0.1, 0.05]))
    ]
    for spot in (*tables["loads"], *tables["supports"]):
        if "at" in spot and random.random() < 0.3:
            spot["at"] = edge_point(random, geometry)
        if "edge" in spot and tables["edges"][spot["edge"]] == "clamped":  # it would bend nothing
            tables["edges"][spot["edge"]] = str(random.choice(_SUPPORTS[1:]))
    for name, edge in tables["edges"].items():
        if edge == "simply-supported" and random.random() < 0.1:
            tables["edges"][name] = {"B": math.inf, "spring": rounded(10 ** random.uniform(-0.5, 1.5))}
    return tables


def _modes(random: Generator) -> Table:
    """A plate of another family without its loads, vibrating, perhaps under a prestress, or buckling."""
    tables = (_classical, _classical, _slabs, _thick)[random.integers(4)](random)
    del tables["loads"]
    forces = dict(zip(("Nx", "Ny", "Nxy"), rounded(random.uniform(-1, 0.5, 3) * (random.random(3) < 0.6)), strict=True))
    analysis = tables.get("analysis", {}) | {"modes": int(random.integers(1, 9))}
    if random.random() < 0.4:
        return tables | {"analysis": analysis | {"type": "buckling"} | forces}
    stretched = {key: 10 * abs(forces[key]) for key in ("Nx", "Ny")} if random.random() < 0.25 else {}
    material = tables["material"] | {"density": 100.0}
    return tables | {"material": material, "analysis": analysis | {"type": "vibration"} | stretched}


def _formulas(random: Generator) -> Table:
    """A narrow or abrupt feature in a load or in the thickness of a classical shape: thin or thick, or vibrating."""
    tables, geometry = _plate(random, classical_shape(random), _SUPPORTS)
    tables["analysis"] = {"theory": "mindlin"} if random.random() < 0.3 else {}
    h = float(f"{geometry.shortest_span / random.uniform(10, 50):.3g}")
    tables |= {"thickness": {"h": h}, "material": tables["material"] | {"E": rounded(11 / h**3), "density": 1 / h}}
    loads = [{"type": "uniform", "p": 1.0}]
    if random.random() < 0.6:
        shape, width = feature(random, geometry, narrowest=1e-3)
        return tables | {"loads": [{"type": "expression", "p": f"{shape} / {width}^2"}, *loads[random.integers(2) :]]}
    shape = feature(random, geometry, narrowest=1e-2)[0]
    height = rounded(random.uniform(-0.5, 1))
    tables["thickness"] = {"law": "expression", "h": f"{h} * (1 + {height} * {shape})"}
    if random.random() < 0.3:
        return tables | {"analysis": tables["analysis"] | {"type": "vibration", "modes": 3}}
    return tables | {"loads": loads}


def _manufactured(random: Generator) -> Table:
    """A plate of another family with a chosen solution: smooth, with rotations of its own, or with a corner's term."""
    tables = (_classical, _slabs, _outlines, _outlines, _thick)[random.integers(5)](random)
    del tables["loads"]
    if "E" in tables["material"] and "analysis" not in tables and random.random() < 0.4:
        tables |= {"analysis": {"theory": "mindlin"}, "thickness": {"h": rounded(10 ** random.uniform(-2.5, -0.7))}}
        tables["supports"] = [support for support in tables.get("supports", []) if "at" not in support]

    def wave() -> str:
        a, b, c, d = rounded(random.uniform(-2, 2, 4))
        return f"exp({a / 4} * x) * sin({b} * x + {c} * y + {d})"

    chosen: Table = {"w": wave()}
    geometry = _geometry(tables["geometry"])
    sides = geometry.sides
    is_slender = "analysis" in tables and geometry.size > 50 * tables["thickness"]["h"]  # for a strain of its own
    if "analysis" in tables and not is_slender and random.random() < 0.4:
        chosen |= {"theta_x": wave(), "theta_y": wave()}
    if sides and not is_slender and random.random() < 0.6:
        chosen |= {"corner": list(sides[random.integers(len(sides))].start), "amplitude": rounded(random.uniform(1, 3))}
    return tables | {"manufactured": chosen}


FAMILIES: dict[str, Callable[[Generator], Table]] = {
    "classical": _classical,
    "thick": _thick,
    "slabs": _slabs,
    "outlines": _outlines,
    "modes": _modes,
    "formulas": _formulas,
    "manufactured": _manufactured,
}


def _geometry(shape: Table) -> Geometry:
    rest = {"material": _UNIT, "edges": {"all": "clamped"}, "loads": [{"type": "uniform", "p": 1}]}
    return load_case({"geometry": shape} | rest).geometry


_UNIT = {"D11": 1, "D22": 1, "D12": 0, "D66": 1}


def _plate(random: Generator, shape: Table, supports: tuple[str, ...]) -> tuple[Table, Geometry]:
    """With a rigidity near 1. Guided edges are the rarest in practice, and here."""
    geometry = _geometry(shape)
    chances = np.array([0.4 if name == "guided" else 1 for name in supports])
    edges = {name: str(random.choice(supports, p=chances / chances.sum())) for name in geometry.edge_names}
    material = {"E": 1.1e7, "nu": rounded(random.uniform(0, 0.45))}
    return {"geometry": shape, "material": material, "thickness": {"h": 0.01}, "edges": edges}, geometry


def _varying_thickness(random: Generator, geometry: Geometry) -> Table:
    if geometry.circles:
        return {"law": "radial", "h": 0.01, "flat_radius": rounded(geometry.size / 2 * random.uniform(0.4, 0.9))}
    taper_x, taper_y = rounded(random.uniform(-0.25, 0.25, 2) * [random.random() < 0.5, 1])
    return {"law": "linear", "h": 0.01, "taper_x": taper_x, "taper_y": taper_y}


def _rigidities(random: Generator) -> Table:
    D22, coupling, twist = random.uniform([0.3, 0, 0.1], [3, 0.4, 0.6])
    return {"D11": 1.0, "D22": rounded(D22), "D12": rounded(coupling * D22**0.5), "D66": rounded(twist * D22**0.5)}


def _spring(random: Generator, geometry: Geometry) -> Table:
    return {"at": inner_point(random, geometry), "stiffness": rounded(10 ** random.uniform(0.5, 3))}


def _loads(random: Generator, geometry: Geometry, kinds: tuple[str, ...], radial: bool = True) -> list[Table]:
    """One or two. If `radial`, those on discs depend on the radius alone, as most references there need."""
    loads = []
    radial = radial and bool(geometry.circles)
    for kind in random.choice(kinds, random.integers(1, 3)).tolist():
        first, second, third = rounded(random.uniform(0.3, 2, 3) * random.choice([-1, 1, 1], 3))
        here, there = inner_point(random, geometry), inner_point(random, geometry)
        made: dict[str, Table] = {
            "uniform": {"p": first},
            "linear": {"p": first, "dp_dx": second, "dp_dy": third},
            "point": {"P": first, "at": [0, 0] if radial else here},
            "patch": {"p": first, "x": sorted([here[0], there[0]]), "y": sorted([here[1], there[1]])},
            "expression": {"p": f"{first} * cos({second} * {'r^2' if radial else 'x * y'})"},
            "line": {"from": here, "to": there, "p": first},
            "edge": {"edge": str(random.choice(geometry.edge_names)), "force": first, "moment": second / 4},
            "thermal": {"alpha": 1e-5, "dT": 100 * first},
        }
        kind = "uniform" if radial and kind in ("linear", "patch") else kind
        loads.append({"type": kind} | made[kind])
    return loads
