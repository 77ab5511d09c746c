"""Errors of at least twice the tolerance, put into a right solver's results."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from platebench.benchmarks.solvers.check.families import FAMILY_OF
from platebench.benchmarks.solvers.check.levels import measure
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.solvers.readers.moments import MOMENTS
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.benchmarks.verdicts.limits import largest
from platebench.solutions.modal import ModalSolution
from platebench.solutions.static import Solution


def wrong_fields(
    reference: Solution, results: list[NodalResult], tol: float, moment_tol: float, random: Generator
) -> tuple[list[NodalResult], str]:
    """A factor on w or on one other quantity; or on w, an error that has a shape of its own."""
    finest = results[-1]
    x, y = results[-1].points.T
    inside = reference.case.geometry.contains(x, y)
    exact = {"w": reference.deflection(x[inside], y[inside]), **reference.moments(x[inside], y[inside])._asdict()}
    if others := sorted(finest.fields.keys() - exact.keys()):
        return _wrong_other(reference, results, others, moment_tol, random)
    sizes = {name: float(np.nanmean(np.abs(exact[name]))) for name in MOMENTS if name in finest.fields}
    name = str(random.choice(["w"] * 3 + [key for key, size in sizes.items() if size > 0.3 * max(sizes.values())]))
    known, given = np.nan_to_num(exact[name]), np.nan_to_num(finest.fields[name][inside])
    luck = float(known @ known / (known @ given)) - 1 if largest(given) else 0.0
    size = planted_size(luck, tol if name == "w" else moment_tol, random)
    if name != "w" or len(x) < 9 or random.random() < 0.7 or not largest(given):
        wrong = [replace(each, fields={**each.fields, name: (1 + size) * each.fields[name]}) for each in results]
        return wrong, f"{name} times {1 + size:.6g}"
    wave = random.uniform(-6, 6, 2) / reference.case.geometry.size
    phase = random.uniform(0, 2 * np.pi)
    size *= largest(known) / largest(known * np.sin(finest.points[inside] @ wave + phase))
    factors = [1 + size * np.sin(each.points @ wave + phase) for each in results]
    wrong = [replace(r, fields={**r.fields, "w": f * r.fields["w"]}) for r, f in zip(results, factors, strict=True)]
    return wrong, f"w times a wave of height {size:.3g}"


def _wrong_other(
    reference: Solution, results: list[NodalResult], names: list[str], tol: float, random: Generator
) -> tuple[list[NodalResult], str]:
    """A factor on a shear force, a rotation or the reactions. A small component would hide it."""
    finest = measure(reference, results)[-1]
    sizes = {name: largest(np.nan_to_num(values)) for name, values in finest.exact.items()}
    large = [
        name
        for name in names
        if name not in sizes or sizes[name] > 0.3 * max(sizes[key] for key in FAMILY_OF[name].names)
    ]
    name = str(random.choice(large))
    factor = 1 + planted_size(0, tol, random)
    wrong = [replace(each, fields={**each.fields, name: factor * each.fields[name]}) for each in results]
    return wrong, f"{name} times {factor:.6g}"


def wrong_modes(
    reference: ModalSolution, results: list[ModalResult], tol: float, random: Generator
) -> tuple[list[ModalResult], str]:
    """A factor on all values or on one, a mode left out, or one made up."""
    exact = reference.values
    rigid = len(reference.case.rigid_modes)
    mode = int(random.integers(rigid, len(exact)))
    kind = random.integers(6)
    size = planted_size(exact[mode] / results[-1].values[mode] - 1, tol, random)
    order = np.arange(len(exact))
    factors = np.ones(len(exact))
    label = f"mode {mode + 1} times {1 + size:.6g}"
    if kind == 0:
        order = np.delete(order, mode)
        factors = factors[1:]
        label = f"mode {mode + 1} left out"
    elif kind == 1:
        order, factors = np.insert(order, mode, mode), np.insert(factors, mode, random.uniform(0.5, 1))
        label = f"a mode made up below mode {mode + 1}"
    else:
        factors[mode] += size
    seen = np.sort(exact[order] * factors)[rigid : len(exact)]
    if kind > 3 or not len(seen) or largest(seen / exact[rigid:][: len(seen)] - 1) < 2 * tol * (1 - 1e-9):
        order = np.arange(len(exact))
        factors = np.full(len(exact), 1 + size)
        label = f"all times {1 + size:.6g}"
    wrong = [
        replace(each, values=each.values[order] * factors, shapes=None if each.shapes is None else each.shapes[order])
        for each in results
    ]
    return wrong, label


def planted_size(luck: float, tolerance: float, random: Generator) -> float:
    """Twice the tolerance, up to 30 times it, or the `luck` that makes the finest mesh look right."""
    choice = random.integers(3)
    if choice == 0 and 2 * tolerance <= abs(luck) < 0.5:
        return luck
    return float(random.choice([-1, 1]) * min(tolerance * 2 * (15 ** random.random() if choice == 1 else 1), 0.5))
