import math
from types import SimpleNamespace

import numpy as np
import pytest

from platebench.benchmarks.studies.convergence import Convergence
from platebench.benchmarks.studies.error_measures import Probe
from platebench.benchmarks.verdicts.limits import find_limit
from platebench.benchmarks.verdicts.rule import decide, worst

H = 0.5 ** np.arange(2, 6)


@pytest.mark.parametrize(
    ("gap", "uncertainty", "verdict"),
    [
        (0.5, 0.4, "passed"),
        (-0.5, 0.6, "inconclusive"),
        (8.37, 22.4, "inconclusive"),
        (-1.5, 0.4, "failed"),
        (0, math.inf, "inconclusive"),
        (math.nan, 0, "inconclusive"),
    ],
)
def test_the_uncertainty_must_lie_on_one_side_of_the_tolerance(gap, uncertainty, verdict):
    assert decide(gap, uncertainty, 1) == verdict


def test_the_worst_part_decides_and_nothing_is_no_pass():
    assert worst("passed", "inconclusive") == worst() == "inconclusive"
    assert worst("passed", "failed", "inconclusive") == "failed"


@pytest.mark.parametrize("order", [1, 1.5, 2, 3, 4])
@pytest.mark.parametrize("sizes", [H, 1 / np.array([6, 10, 17, 29])])
def test_a_pure_power_gives_its_limit_more_sharply_than_the_finest_mesh(order, sizes):
    limit = find_limit(sizes, 3 + sizes**order)
    assert abs(limit.values[0] - 3) <= limit.uncertainty < sizes[-2] ** order
    assert limit.order == pytest.approx(order)


@pytest.mark.parametrize("orders", [(1, 2), (1, 3), (2, 3), (2, 4)])
def test_no_mixture_of_two_orders_fakes_a_wrong_limit(orders):
    for share in np.linspace(-3, 3, 61):
        limit = find_limit(H, (H / H[1]) ** orders[0] + share * (H / H[1]) ** orders[1])
        assert abs(limit.values[0]) <= limit.wide_uncertainty * (1 + 1e-9)


def test_orders_1_and_3_that_mimic_2_leave_an_uncertainty():
    limit = find_limit(H, H / H[-1] + (H / H[-1]) ** 3 / 14)
    assert limit.order == pytest.approx(2) and abs(limit.values[0]) <= 2.001 * limit.uncertainty


def test_a_strong_singularity_widens_the_uncertainty_of_a_wrong_limit():
    values = H**0.4 + 30 * H**2
    assert find_limit(H[1:], values[1:], slowest=0.4).wide_uncertainty > values[-1]
    assert (
        find_limit(H[1:], values[1:], slowest=0.4).wide_uncertainty > 2 * find_limit(H[1:], values[1:]).wide_uncertainty
    )


def test_sequences_without_a_trend_say_so():
    assert find_limit(H[:1], [1]).uncertainty == math.inf
    assert find_limit(H, [1, 2, 4, 8]).kind == "diverging"
    assert find_limit(H, [8, -4, 2, -1]).kind == "oscillating"
    assert find_limit(H, [1, 1, 1, 1], noise=0.05).uncertainty >= 0.05


def test_a_study_distrusts_a_limit_that_overshoots_while_the_order_rises():
    """Unless a corner accounts for so low an order."""
    measure = SimpleNamespace(probes=lambda solution, _: {"w": Probe(np.array([solution.error]), 1e-3, 0.0)})
    verdicts = []
    for slowest in (2, 1.4):
        convergence = Convergence(measure, None, slowest)
        for size, error in zip(H, (6.4e-3, 3.3e-3, 1.9e-3), strict=False):
            convergence.add(SimpleNamespace(mesh=SimpleNamespace(size=size), error=error))
        verdicts.append(convergence.verdict)
    assert verdicts == ["inconclusive", "passed"]
