import numpy as np
import pytest

from platebench.analytic.numerics.axis import C0, C1, SLOPE, VALUE, Axis


def random_axis(seed, smoothness, **options):
    random = np.random.default_rng(seed)
    nodes = np.concatenate([[0], np.geomspace(1e-4, 0.3, 5), np.sort(random.uniform(0.4, 0.9, 2)), [1]])
    return Axis(nodes, random.integers(3, 8, nodes.size - 1).tolist(), smoothness, anchors=[0, 1], **options)


@pytest.mark.parametrize("smoothness", [C0, C1])
@pytest.mark.parametrize("seed", range(3))
def test_the_functions_are_a_basis_of_the_splines_of_that_smoothness(seed, smoothness):
    axis = random_axis(seed, smoothness)
    assert axis.size == axis.starts[-1] - (smoothness + 1) * (len(axis.degrees) - 1)
    assert np.linalg.matrix_rank(axis.series[0] / np.abs(axis.series[0]).max(axis=0)) == axis.size
    for k in range(smoothness + 1):
        for beside in (np.nextafter(axis.nodes, -1), np.nextafter(axis.nodes, 2)):
            assert axis.values(beside, k) == pytest.approx(axis.traces[:, k], abs=1e-8)
    rule = axis.rule(0)
    assert rule.weights @ rule.table[1] == pytest.approx(axis.traces[-1, VALUE] - axis.traces[0, VALUE], abs=1e-12)


def test_what_is_held_vanishes_and_costs_one_function_each():
    free, held = random_axis(0, C1), random_axis(0, C1, held=[(0, VALUE), (0, SLOPE), (0.3, VALUE), (1, SLOPE)])
    assert held.size == free.size - 4
    assert not held.traces[0].any() and not held.traces[held.node(0.3), VALUE].any()
    assert not held.traces[-1, SLOPE].any() and held.traces[-1, VALUE].any()
