import math

import pytest

import platebench as pb
from platebench.benchmarks.verdicts.expectation import Expectation
from platebench.benchmarks.verdicts.orders import fitted_orders, judge, mark_limits

SECOND_ORDER = Expectation({"energy": 2}, "")


def levels(errors, reference_error=0.0):
    rows = [{"h": 0.5**k, "errors": {"energy": error}} for k, error in enumerate(errors)]
    for row in rows:
        mark_limits(row, {"energy": reference_error}, 1)
    return rows


@pytest.mark.parametrize(
    "errors, verdict",
    [
        ([1, 0.25, 0.0625], "passed"),
        ([1, 0.5, 0.25], "failed"),
        ([1, 0.25, 0.1, 0.09], "failed"),
        ([1, 1, 1], "failed"),
        ([1, math.nan, 0.1], "failed"),
        ([1, 0.5, 0.17], "inconclusive"),
        ([1, 0.25], "inconclusive"),
        ([1e-15, 3e-15, 1e-14], "passed"),
    ],
)
def test_verdicts(errors, verdict):
    assert judge(levels(errors), SECOND_ORDER)[0] == verdict


@pytest.mark.parametrize(
    "errors, verdict",
    [([1, 0.15, 0.03, 0.012], "passed"), ([1, 0.4, 0.16, 0.07], "inconclusive"), ([1, 0.1, 0.01, 0.008], "failed")],
)
def test_a_complex_exponent_lets_the_order_swing_but_not_stall(errors, verdict):
    assert judge(levels(errors), SECOND_ORDER)[0] == "failed"
    assert judge(levels(errors), Expectation({"energy": 2}, "", oscillates=True))[0] == verdict


def test_levels_at_the_reference_s_own_error_are_marked_and_left_out():
    rows = levels([1, 0.25, 0.0625, 0.02, 0.019], reference_error=0.01)
    assert [row["limited"] for row in rows[2:4]] == [{}, {"energy": "reference"}]
    assert judge(rows, SECOND_ORDER)[0] == "passed" and fitted_orders(rows)["energy"] == pytest.approx(2)


def test_extrapolation_with_unequal_ratios():
    sizes = [0.1, 0.5, 0.07, 0.3]
    found = pb.extrapolate(sizes, [3 + 2 * h**1.7 for h in sizes])
    assert (found.kind, found.order, found.limit) == ("monotone", pytest.approx(1.7), pytest.approx(3))
    assert found.gci == pytest.approx(1.25 * 2 * 0.07**1.7 / (3 + 2 * 0.07**1.7))


@pytest.mark.parametrize(
    "values, kind",
    [([1, 2, 1.5, 1.7], "oscillating"), ([1, 2, 4, 8], "diverging"), ([1, 2, 2.7, 2.8], "non-asymptotic")],
)
def test_sequences_that_cannot_be_trusted_are_named(values, kind):
    assert pb.extrapolate([8, 4, 2, 1], values).kind == kind
