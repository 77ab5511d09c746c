"""Thick plates for the tests."""

from dataclasses import replace

import platebench as pb
from plates import plate, unit_material

LEVY = {"all": "simply-supported", "bottom": "free", "top": "clamped"}


def thickened(case, slenderness=8):
    return pb.load_case(case, theory="mindlin", slenderness=slenderness)


def thick(geometry=None, edges="clamped", loads=None, slenderness=10, **rest):
    """With D = 1."""
    return thickened(plate(geometry, edges, loads, **rest), slenderness)


def modal(geometry=None, edges="clamped", slenderness=10, thickness=None, foundation=None, walls=(), **analysis):
    """With D = 1 and a mass of 1 per area. By default it vibrates."""
    case = pb.Case(
        geometry or pb.Rectangle(1, 1),
        replace(unit_material(), density=100.0),
        thickness or pb.ConstantThickness(0.01),
        edges if isinstance(edges, dict) else {"all": edges},
        foundation=foundation,
        walls=walls,
        analysis=pb.Analysis(**{"type": "vibration"} | analysis),
    )
    return thickened(case, slenderness)
