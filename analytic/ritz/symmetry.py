"""Whether a rectangle and its loads are their own mirror image, so that w is even and needs half the functions."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np

from platebench.analytic.numerics.cells import formulas
from platebench.analytic.numerics.oblique import Frame
from platebench.base.arrays import Point
from platebench.cases.case import Case
from platebench.cases.loads import LinearLoad, PatchLoad

DIGITS = 14  # of a coordinate, to which a place must agree with its image; fewer would move it off its node


def is_even(case: Case, frame: Frame, axis: int) -> bool:
    """About the middle of this coordinate. Formulas that are not linear count as uneven."""
    if not case.is_static or np.count_nonzero(frame.sides) > 2 or not case.rigidities.is_orthotropic:
        return False
    first, second = ((case.edges[end.name], case.edge_load(end.name)) for end in frame.ends[axis])
    planes = [function.line() for function in formulas(case)]
    planes += [(load.p, load.dp_dx, load.dp_dy) for load in case.loads if isinstance(load, LinearLoad)]
    if first != second or any(plane is None or frame.sides[axis] @ plane[1:] for plane in planes):
        return False
    things = [(what, (frame.to_square(*np.transpose(points)).T - 0.5).round(DIGITS)) for what, points in _things(case)]
    seen, mirrored = (
        Counter((what, frozenset(map(tuple, (places * signs).tolist()))) for what, places in things)
        for signs in (1, np.where(np.arange(2) == axis, -1, 1))
    )
    return seen == mirrored


def _things(case: Case) -> Iterator[tuple[tuple[str, float], list[Point]]]:
    """All that has a place on the plate: its kind and size, and its corners."""
    yield from ((("support", 0), [at]) for at in case.supports)
    yield from ((("spring", spring.stiffness), [spring.at]) for spring in case.springs)
    yield from ((("wall", 0), [wall.start, wall.end]) for wall in case.walls)
    yield from ((("force", load.P), [load.at]) for load in case.point_loads)
    yield from ((("line", load.p), [load.start, load.end]) for load in case.line_loads)
    for load in case.loads:
        if isinstance(load, PatchLoad):
            yield ("patch", load.p), list(product(load.x, load.y))
