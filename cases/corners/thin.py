"""The singular points of a thin plate: w behaves there like r^exponent."""

import math
from collections.abc import Iterator

from platebench.cases.case import Case
from platebench.cases.corners.junctions import junctions
from platebench.cases.corners.points import Singularity, corners, shown
from platebench.cases.corners.terms import Terms


def thin_singularities(case: Case) -> list[Singularity]:
    return [*corner_singularities(case), *_concentrated(case), *_patch_corners(case)]


def corner_singularities(case: Case) -> Iterator[Singularity]:
    """The strongest term at each junction. The plate's own stays beside a load's if it limits the weaker norms."""
    for junction in junctions(case):
        terms = Terms(case, junction)
        own, forced = (
            min(found, key=lambda s: s.exponent, default=None) for found in (terms.of_plate(), terms.of_loads())
        )
        if forced and (not own or forced.exponent < own.exponent):
            yield forced
            own = own if own and own.exponent < 3 else None
        if own:
            yield own


def _concentrated(case: Case) -> Iterator[Singularity]:
    geometry = case.geometry
    forces = [(point, "point support", False) for point in case.supports]
    forces += [(at, "spring", False) for at in dict.fromkeys(s.at for s in case.springs) if at not in case.supports]
    forces += [
        (load.at, "point force", True)
        for load in case.point_loads
        if load.P and all(math.dist(load.at, point) > geometry.nearness for point, _, _ in forces)
    ]
    angles = {after.start: angle for _, after, angle in corners(case)}
    for at, kind, of_load in forces:
        edges = [case.edges[piece.name] for piece in geometry.pieces_at(at)]
        angle = next((a for point, a in angles.items() if math.dist(point, at) <= geometry.nearness), math.pi)
        if case.is_held(at):
            continue
        if any(edge.bending for edge in edges):
            if angle == math.pi:
                yield Singularity(at, 3, f"the {kind} on the beam at {shown(at)} leaves a term in r^3", of_load)
        elif angle == math.pi or any(edge.C for edge in edges) or case.rigidities.D66 == 0:
            yield Singularity(at, 2, f"the {kind} at {shown(at)} leaves a term in r^2 log r", of_load)
        elif angle != math.pi / 2:  # a square free corner carries a force by uniform twist
            yield Singularity(at, 2, f"the {kind} at the corner {shown(at)} leaves a term in r^2", of_load, True)


def _patch_corners(case: Case) -> Iterator[Singularity]:
    for patch in case.patch_loads:
        at = (patch.x[0], patch.y[0])
        yield Singularity(at, 4, f"the corners of the patch at {shown(at)} leave terms in r^4 log r", of_load=True)
