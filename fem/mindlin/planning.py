"""Which space is solved next on the way to a tolerance: a higher degree, a finer mesh, or both."""

from bisect import bisect_left

from platebench.cases.case import Case
from platebench.fem.checked import Limit
from platebench.fem.mindlin.refining import Forecast
from platebench.fem.mindlin.shapes import shapes_of
from platebench.fem.mindlin.space import Space
from platebench.meshes.mesh import PlateMesh

STEP = 2  # between two degrees: by symmetry, a single one may gain nothing
_LOWEST, _USUAL, _STEADY, _HIGHEST = 4, 6, 8, 12  # degrees of the finer solve
_STRIPS = 2  # one thin strip holds a whole boundary layer, except to the digits that the highest degree is for
_FEW_KINDS = (12, 40)  # beyond each, the first degree is a step below the likely one: it may do, and else it steers
_MOST_GROWTH = 2.2  # of the cells, beyond which two more degrees are the cheaper way


def first_space(case: Case, mesh: PlateMesh, likely: int, most: int) -> Space:
    """Its strips suit the likely degree, whichever it has."""
    space = Space(case, mesh, likely, _STRIPS)
    degree = max(likely - STEP * (2 if mesh.curves else bisect_left(_FEW_KINDS, len(space.kinds.models))), _USUAL)
    while (space := space.of_degree(degree)).free.sum() > most and degree > _LOWEST:
        degree -= STEP
    return space


def following_space(space: Space, forecast: Forecast, gain: float, likely: int, most: int, stalled: bool) -> Space:
    """One that is forecast to lower the error by that factor, or else the best within `most` unknowns.

    Forecasts of finer meshes fail at low degrees, where the boundary layers leave an error that smaller cells do not
    lower. So the degree rises first, and again if the last round has `stalled`, as far as there is room for it.
    """
    degree, cells, target = space.shapes.degree, len(space.mesh.triangles), gain * forecast.error
    room = cells * most / space.free.sum() * space.shapes.size  # cells times the unknowns of each
    fitting = [each for each in range(degree, _HIGHEST + 1, STEP) if cells * shapes_of(each).size <= room]
    higher = min(max(degree + STEP * stalled, likely - STEP, min(likely, _STEADY)), max(fitting, default=degree))
    while True:
        most_cells = room / shapes_of(higher).size
        mesh = forecast.raised(higher - STEP).refined_to(target, most_cells).mesh
        if (
            len(mesh.triangles) > _MOST_GROWTH * cells
            and higher < max(degree + STEP, likely)
            and higher + STEP in fitting
        ):
            higher += STEP
            continue
        if mesh is space.mesh and higher > degree:
            return space.of_degree(degree + STEP)
        if most_cells <= 1.1 * cells:
            raise Limit.of_unknowns(most)
        if mesh is space.mesh:
            raise Limit.at_a_point()
        if (found := Space(space.case, mesh, higher, _STRIPS + (higher == _HIGHEST))).free.sum() <= most:
            return found
        room, fitting = 0.8 * min(most_cells, len(mesh.triangles)) * found.shapes.size, []
