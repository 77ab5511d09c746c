"""Every value of the finest mesh is judged, and what the points do not cover is named."""

import numpy as np
import pytest

import platebench as pb
from platebench.benchmarks.solvers.readers.nodal import NodalResult

REFERENCE = pb.solve("simply-supported-sine")
PATTERNS = {
    "checkerboard": lambda i, j, n: (i + j) % 2,
    "zigzag": lambda i, j, n: (-1.0) ** i,
    "every fourth column": lambda i, j, n: i % 4 == 2,
    "one node": lambda i, j, n: (i == n // 2 + 1) & (j == n // 3),
    "one row": lambda i, j, n: j == n // 2 - 1,
    "half of an edge's nodes": lambda i, j, n: (i == 0) & (j % 2 == 1),
}
MESHES = {"nested": ((4, 8, 16, 32), 0), "not nested": ((13, 21, 34), 0), "centres": ((8, 16, 32), 0.5)}


def checked(name, error, divisions=(4, 8, 16, 32), shift=0, kept=lambda x, y: x > -1):
    """A solver of order 2, with a further `error` of one quantity, relative to its largest value."""
    results = []
    for n in divisions:
        i, j = (axis.ravel() for axis in np.meshgrid(*[np.arange(n + (not shift))] * 2))
        x, y = (i + shift) / n, (j + shift) / n
        exact = {"w": REFERENCE.deflection(x, y), "Mx": REFERENCE.moments(x, y).Mx}
        fields = {key: exact[key] * (1 + (1 + x * y) / n**2) for key in ("w", name)}
        fields[name] += error(i, j, n) * exact[name].max()
        at = kept(x, y)
        results.append(NodalResult(f"mesh{n}", np.c_[x, y][at], {key: v[at] for key, v in fields.items()}, 1 / n))
    return pb.check(REFERENCE.case, results, reference=REFERENCE, causes=False)


@pytest.mark.parametrize("meshes", MESHES)
@pytest.mark.parametrize(("name", "size"), [("w", 0.002), ("Mx", -0.02)])
def test_a_pattern_that_persists_never_passes(name, size, meshes):
    assert checked(name, lambda i, j, n: 0, *MESHES[meshes]).passed
    for label, pattern in PATTERNS.items():
        result = checked(name, lambda i, j, n, pattern=pattern: size * pattern(i, j, n), *MESHES[meshes])
        assert not result.passed, label


@pytest.mark.parametrize(("name", "size", "order"), [("w", 0.1, 2), ("Mx", 1, 1)])
def test_scatter_that_falls_passes(name, size, order):
    for label in ("checkerboard", "one row"):
        assert checked(name, lambda i, j, n, label=label: size / n**order * PATTERNS[label](i, j, n)).passed, label


def test_the_report_says_where_and_promises_nothing():
    result = checked("w", lambda i, j, n: 0.003 * PATTERNS["one node"](i, j, n))
    assert "near (0.53125, 0.3125)" in result.reasons[0] and "should decide" not in result.reasons[0]


def test_two_meshes_do_not_hide_a_zigzag_in_the_means():
    assert checked("Mx", lambda i, j, n: 0, (64, 128)).passed
    assert not checked("Mx", lambda i, j, n: 0.08 * (-1.0) ** i, (64, 128)).passed


def test_one_node_of_a_large_result_counts():
    assert not checked("w", lambda i, j, n: 0.002 * ((i == 72) & (j == 71) & (n > 100)), (72, 96, 144))


@pytest.mark.parametrize(
    ("kept", "words"),
    [
        (lambda x, y: x <= 0.5, "about 50% of it: they span x from 0 to 0.5"),
        (lambda x, y: (x <= 0.5) & (y <= 0.5), "about 75% of it"),
        (lambda x, y: np.hypot(x - 0.5, y - 0.5) > 0.2, "about 10% of it"),
        (lambda x, y: y == 0.5, "about 100% of it"),
        (lambda x, y: x * (1 - x) > 0, "along the edges right, left"),
    ],
)
def test_what_the_points_do_not_cover_is_named(kept, words):
    assert words in "; ".join(checked("w", lambda i, j, n: 0, (8, 16, 32), kept=kept).not_judged)
    assert len(checked("w", lambda i, j, n: 0, (4, 8, 16)).not_judged) == 1
