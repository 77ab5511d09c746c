"""The singular points of a thin plate: w behaves there like r^exponent."""

import math
from collections.abc import Iterable, Iterator

from platebench.base.arrays import Point
from platebench.cases.case import Case
from platebench.cases.corners.expansion import LocalExpansion
from platebench.cases.corners.junctions import junctions
from platebench.cases.corners.points import Singularity, corners, shown


def thin_singularities(case: Case) -> list[Singularity]:
    return [*corner_singularities(case), *_concentrated_forces(case), *_patch_corners(case)]


def corner_singularities(case: Case) -> Iterator[Singularity]:
    """The strongest term at each junction. The plate's own stays beside a load's if it limits the weaker norms."""
    for junction in junctions(case):
        expansion = LocalExpansion(case, junction)
        of_plate = _strongest(expansion.terms_of_plate())
        of_loads = _strongest(expansion.terms_of_loads())
        load_leads = of_loads and (not of_plate or of_loads.exponent < of_plate.exponent)
        if of_loads and load_leads:
            yield of_loads
        if of_plate and (not load_leads or of_plate.exponent < 3):
            yield of_plate


def _strongest(terms: Iterable[Singularity]) -> Singularity | None:
    return min(terms, key=lambda term: term.exponent, default=None)


def _concentrated_forces(case: Case) -> Iterator[Singularity]:
    geometry = case.geometry
    corner_angles = {after.start: angle for _, after, angle in corners(case)}
    for at, kind, of_load in _force_points(case):
        if case.is_held(at):
            continue
        edges = [case.edges[piece.name] for piece in geometry.pieces_at(at)]
        here = (angle for corner, angle in corner_angles.items() if math.dist(corner, at) <= geometry.nearness)
        angle = next(here, math.pi)
        if any(edge.bending for edge in edges):
            if angle == math.pi:
                yield Singularity(at, 3, f"the {kind} on the beam at {shown(at)} leaves a term in r^3", of_load)
        elif angle == math.pi or any(edge.C for edge in edges) or case.rigidities.D66 == 0:
            yield Singularity(at, 2, f"the {kind} at {shown(at)} leaves a term in r^2 log r", of_load)
        elif angle != math.pi / 2:  # a square free corner carries a force by uniform twist
            cause = f"the {kind} at the corner {shown(at)} leaves a term in r^2"
            yield Singularity(at, 2, cause, of_load, bounded=True)


def _force_points(case: Case) -> list[tuple[Point, str, bool]]:
    """Each place, what acts there, and whether that is a load. A support hides a spring, and both hide a force."""
    springs = [at for at in dict.fromkeys(spring.at for spring in case.springs) if at not in case.supports]
    points = [(at, "point support", False) for at in case.supports]
    points += [(at, "spring", False) for at in springs]
    for load in case.point_loads:
        if load.P and all(math.dist(load.at, at) > case.geometry.nearness for at in (*case.supports, *springs)):
            points.append((load.at, "point force", True))
    return points


def _patch_corners(case: Case) -> Iterator[Singularity]:
    for patch in case.patch_loads:
        at = (patch.x[0], patch.y[0])
        yield Singularity(at, 4, f"the corners of the patch at {shown(at)} leave terms in r^4 log r", of_load=True)
