"""Made-up right solvers: the reference, plus errors that vanish with the mesh size in many ways."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.check.modes.known import known_modes
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.solvers.readers.moments import MOMENTS
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.solutions.modal import ModalSolution
from platebench.solutions.static import Solution

CASES = ("clamped-square", "simply-supported-square", "levy-clamped-free", "levy-spring-guided")
KINDS: tuple[str, ...] = (
    "orders 1 to 4",
    "pre-asymptotic",
    "oscillating",
    "non-nested",
    "few digits",
    "one point",
    "two meshes",
)
KINDS += ("alternating nodes",)
MODAL_CASES = ("vibration-clamped", "vibration-free", "buckling-shear", "buckling-clamped-biaxial")
MODAL_KINDS = tuple(kind for kind in KINDS if kind not in ("one point", "alternating nodes"))
_NESTED = ((4, 8, 16), (8, 16, 32), (4, 8, 16, 32), (4, 8, 16, 32), (6, 12, 24))
_UNEVEN = ((5, 9, 14), (6, 10, 17, 29), (10, 15, 20), (7, 13, 27), (8, 12, 18, 27))

Terms = Callable[[int, Array, Array], Array]


def synthetic_results(reference: Solution, kind: str, random: Generator) -> list[NodalResult]:
    """On the reference's rectangle. The finest mesh is 0.003% to 3% off in w, and five times that in the moments."""
    divisions, order, size = _family(kind, random)
    errors = {"w": _error(kind, order, size, divisions, random)}
    if random.random() < 0.5:
        errors |= {name: _error(kind, max(order - 1, 1), 5 * size, divisions, random) for name in MOMENTS}
    digits = int(random.integers(3, 7)) if kind == "few digits" else 15
    results = []
    for level, n in enumerate(divisions):
        steps = np.array([0.5]) if kind == "one point" else np.linspace(0, 1, n + 1)
        s, t = (axis.ravel() for axis in np.meshgrid(steps, steps))
        x, y = reference.case.geometry.bounds[1][:, None] * [s, t]
        exact = {"w": reference.deflection(x, y), **reference.moments(x, y)._asdict()}
        fields = {name: exact[name] * (1 + error(level, s, t)) for name, error in errors.items()}
        if kind == "non-nested":  # the scatter of an unstructured mesh
            fields = {k: v + 0.1 * (v - exact[k]) * random.normal(size=len(x)) for k, v in fields.items()}
        if kind == "alternating nodes":  # as the corner and side nodes of quadratic cells do
            fields = {k: v + 0.5 * (v - exact[k]) * (-1) ** np.round(n * (s + t)) for k, v in fields.items()}
        fields = {name: _rounded(values, digits) for name, values in fields.items()}
        results.append(NodalResult(f"mesh{level + 1}", np.column_stack([x, y]), fields, 1 / n))
    return results


def synthetic_modes(reference: ModalSolution, kind: str, random: Generator) -> list[ModalResult]:
    """Each mode has errors of its own, larger for the higher ones. So doubles split, and close values cross."""
    divisions, order, size = _family(kind, random)
    known = known_modes(reference)
    sizes = size * known.values / known.values[-1] * random.uniform(0.3, 1, len(known.values))
    errors = [_error(kind, order, each, divisions, random) for each in sizes]
    digits = int(random.integers(3, 7)) if kind == "few digits" else 15
    results = []
    middle = np.array(0.5)
    for level, n in enumerate(divisions):
        off = np.array([error(level, middle, middle) for error in errors])
        off *= 1 + 0.03 * (kind == "non-nested") * random.normal(size=len(off))
        values = known.values * (1 + off) + 1e-5 * known.lowest * random.normal(size=len(off)) * (known.values == 0)
        results.append(ModalResult(f"mesh{level + 1}", _rounded(np.sort(values)[: known.count], digits), size=1 / n))
    return results


def _family(kind: str, random: Generator) -> tuple[tuple[int, ...], float, float]:
    """The meshes' divisions, the order, and the error on the finest mesh. The coarsest is no more than 30% off."""
    families = _UNEVEN if kind == "non-nested" else _NESTED
    divisions = families[random.integers(len(families))][-2 if kind == "two meshes" else 0 :]
    order = float(random.choice([1, 1, 2, 2, 2, 3, 4, random.uniform(1, 4)]))
    return divisions, order, min(10 ** random.uniform(-4.5, -1.5), 0.3 * (divisions[0] / divisions[-1]) ** order)


def _error(kind: str, order: float, size: float, divisions: tuple[int, ...], random: Generator) -> Terms:
    """A leading term and a later one. Before the asymptotic range the later one is as large on the second mesh."""
    h = divisions[-1] / np.array(divisions)
    later = order + random.choice([1, 2])
    share = random.uniform(-2, 2) / h[1] ** (later - order) if kind == "pre-asymptotic" else 0
    share = share or random.uniform(-0.5, 0.5) / h[0] ** (later - order)
    signs = random.choice([-1, 1]) * (-1.0 if kind == "oscillating" else 1.0) ** np.arange(len(h))
    # Half the time both terms have one shape, so that they cancel everywhere at once.
    waves = random.uniform(0, 5, (2, 3)) * random.integers(2)

    def error(level: int, s: Array, t: Array) -> Array:
        first, second = (1 + 0.5 * np.sin(a * s + b * t + c) for a, b, c in waves)
        return size * signs[level] * (h[level] ** order * first + share * h[level] ** later * second)

    return error


def _rounded(values: Array, digits: int) -> Array:
    return values if digits > 14 else np.array([float(f"{value:.{digits}g}") for value in values])
