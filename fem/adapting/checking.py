"""Morley's reported error, which is measured.

The steered mesh is solved once more with every cell halved, and more at singular points. The change, in w or in each
mode's value, becomes the finer solution's error by Richardson's argument, with a margin.
"""

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.adapting.planning import Forecast
from platebench.fem.checked import ROUND_OFF, CheckedSolution, ordered_errors
from platebench.fem.modes.solution import ElementModes
from platebench.fem.single import most_cells, solve_on
from platebench.fem.solution import ElementSolution

# Of the measured change, the least that is charged to the finer solution. Theory says 1/3; more costs cells, and less
# was seen to fail on random plates.
LEAST_SHARE = 0.6
_LUCKY_UNKNOWNS = 100  # over the unknowns, adds to that share: a very coarse mesh can change little by luck
_MARGIN = 1.8  # on Richardson's share, which rests on a forecast; chosen likewise
_GAIN = 3.7  # by which the check lowers the forecast: more is surer, but takes more cells
_LEAST_FORECAST = 0.5  # of a mode's forecast error, charged even if errors of opposite sign cancel in its change


def checked(coarse: Forecast, accuracy: float) -> CheckedSolution | ElementModes:
    """The finer solution, with its `error_estimate`."""
    forecast, parents = _finer(coarse, accuracy)
    solved = forecast.solution
    if isinstance(solved, ElementModes):
        solved.companion, solved.errors = coarse.solution, _mode_errors(forecast, coarse)
        return solved
    assert isinstance(coarse.solution, ElementSolution)
    fine = CheckedSolution(solved, coarse.solution, parents)
    own, change = (np.abs(values).max() for values in fine.changes(0))
    error = _finer_error(coarse, change / (own or 1.0), forecast.error / (coarse.error or 1.0))
    fine.error_estimate = max(float(error) + forecast.lasting_error + fine.round_off, ROUND_OFF)
    return fine


def _finer(coarse: Forecast, accuracy: float) -> tuple[Forecast, Array]:
    """The solved checking mesh, and its cells' parents. It is refined once more if it gains far less than planned."""
    element, case = coarse.solution.space.element, coarse.solution.case
    halved = coarse.halved(_GAIN)
    most = min(1.6 * len(halved.energy) + 4000, 0.6 * most_cells(element))
    planned = halved.refined_to(coarse.error / _GAIN, most)
    fine = Forecast.of(solve_on(case, planned.mesh, element, accuracy))
    enough = max(coarse.error / _GAIN**0.5, 100 * ROUND_OFF)
    if fine.error < enough or (again := fine.refined_to(coarse.error / _GAIN, most)) is fine:
        return fine, planned.parents
    return Forecast.of(solve_on(case, again.mesh, element, accuracy)), planned.parents[again.parents]


def _finer_error(coarse: Forecast, change: Array, ratio: Array | float) -> Array:
    """From the change between two solutions, and the forecast ratio of their errors."""
    ratio = np.minimum(ratio, 0.99)
    share = np.maximum(LEAST_SHARE + _LUCKY_UNKNOWNS / coarse.solution.space.size, _MARGIN * ratio / (1 - ratio))
    return change * np.where(change < 100 * ROUND_OFF, np.minimum(share, 1), share)  # a ratio of round-offs is noise


def _mode_errors(fine: Forecast, coarse: Forecast) -> Array:
    modes, rougher = fine.solution, coarse.solution
    assert isinstance(modes, ElementModes) and isinstance(rougher, ElementModes)
    count = min(len(modes.all_values), len(rougher.all_values))
    values = modes.all_values[:count]
    now, before = (each.mode_errors[:count].sum(axis=1) for each in (fine, coarse))
    change = np.abs(values - rougher.all_values[:count]) / np.where(values > 0, values, 1)
    errors = np.maximum(_finer_error(coarse, change, now / np.maximum(before, 1e-300)), _LEAST_FORECAST * now)
    errors += fine.mode_errors[:count] @ fine.stuck + modes.round_offs[:count]
    return ordered_errors(values, np.maximum(errors, ROUND_OFF))[: len(modes.values)]
