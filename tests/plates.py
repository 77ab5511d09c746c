"""Helpers shared by the tests."""

import csv
from pathlib import Path

import platebench as pb

TESTS = Path(__file__).parent


def unit_material(nu=0.3):
    """D = 1 at h = 0.01."""
    return pb.Isotropic(12e6 * (1 - nu**2), nu)


def plate(geometry=None, edges="clamped", loads=None, nu=0.3, thickness=None, material=None, **rest):
    """By default the clamped unit square with D = 1 under unit pressure."""
    if loads is None and "manufactured" not in rest:
        loads = [pb.UniformLoad(1)]
    return pb.Case(
        geometry or pb.Rectangle(1, 1),
        material or unit_material(nu),
        thickness or pb.ConstantThickness(0.01),
        edges if isinstance(edges, dict) else {"all": edges},
        loads or (),
        **rest,
    )


def regression_plate(name):
    """A case in regressions/: a plate that once showed a fault, kept as a file so that no new draw changes it."""
    return pb.load_case(TESTS / "regressions" / f"{name}.toml")


def independent_values(kind="values"):
    """Rows of answers that use none of platebench's methods, by catalogue case. None marks an unbounded value."""
    rows = {}
    with open(TESTS / f"independent_{kind}.csv") as stream:
        for row in csv.DictReader(line for line in stream if not line.startswith("#")):
            rows.setdefault(row.pop("case"), []).append({key: float(v) if v else None for key, v in row.items()})
    return rows
