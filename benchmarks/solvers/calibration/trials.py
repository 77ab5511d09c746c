"""Each sequence is judged as it is, and again with a planted error of at least twice the tolerance."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.benchmarks.solvers.calibration.patterns import PATTERNS, with_pattern
from platebench.benchmarks.solvers.calibration.planting import wrong_fields, wrong_modes
from platebench.benchmarks.solvers.calibration.real import DEFAULT, RealRun
from platebench.benchmarks.solvers.calibration.synthetic import (
    CASES,
    KINDS,
    MODAL_CASES,
    MODAL_KINDS,
    synthetic_modes,
    synthetic_results,
)
from platebench.benchmarks.solvers.check.judging import judge_results
from platebench.benchmarks.solvers.check.reactions import resultants
from platebench.benchmarks.solvers.check.sampling import mesh_sizes
from platebench.benchmarks.solvers.readers.moments import MOMENTS
from platebench.benchmarks.verdicts.rule import INCONCLUSIVE, MOMENT_TOLERANCE, TOLERANCE
from platebench.solutions.modal import ModalSolution
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Moments, Rotations, Shears, Slopes, Solution
from platebench.solving.references import best_reference

ON_DEFAULT_MESHES = "on export's default meshes"


class Trial(NamedTuple):
    group: str
    label: str
    is_right: bool
    verdict: str
    reasons: list[str]


class Remembered(Solution):
    """A reference that is evaluated once on each set of points."""

    def __init__(self, reference: Solution) -> None:
        super().__init__(reference.case, reference.method)
        self.error_estimate = reference.error_estimate
        self.moment_error_estimate = reference.moment_error_estimate
        self._reference = reference
        self._known: dict[tuple[Any, ...], Any] = {}

    @cached_property
    def companion(self) -> Solution | None:  # type: ignore[override]
        return self._reference.companion and Remembered(self._reference.companion)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return self._reference.derivatives(x, y, order)

    def deflection(self, x: ArrayLike, y: ArrayLike) -> Array:
        return self._recall("deflection", x, y)

    def moments(self, x: ArrayLike, y: ArrayLike) -> Moments:
        return self._recall("moments", x, y)

    def slopes(self, x: ArrayLike, y: ArrayLike) -> Slopes:
        return self._recall("slopes", x, y)

    def rotations(self, x: ArrayLike, y: ArrayLike) -> Rotations:
        return self._recall("rotations", x, y)

    def shears(self, x: ArrayLike, y: ArrayLike) -> Shears:
        return self._recall("shears", x, y)

    def edge_reaction(self, edge: str, x: ArrayLike, y: ArrayLike) -> Array:
        return self._recall("edge_reaction", edge, x, y)

    def reactions(self) -> Reactions:
        if ("reactions",) not in self._known:
            self._known["reactions",] = resultants(self._reference)
        return self._known["reactions",]

    def _recall(self, method: str, *arguments: Any) -> Any:
        if (key := (method, *(np.asarray(each).tobytes() for each in arguments))) not in self._known:
            self._known[key] = getattr(self._reference, method)(*arguments)
        return self._known[key]


def real_trials(run: RealRun, folder: Path, random: Generator) -> Iterator[Trial]:
    """All the meshes at the default tolerances; then fewer of them, at other tolerances."""
    if not (results := run.results(folder)):
        return
    reference = _reference(replace(run, element="", family=DEFAULT))
    kind = "real" if reference.case.is_static else "real modes"
    group = f"{kind}, {ON_DEFAULT_MESHES if run.family == DEFAULT else run.family}"
    if reference.case.is_static:
        whole = results
        results = _only(results, ("w", *MOMENTS))
        if others := whole[-1].fields.keys() - set(MOMENTS) - {"w"}:
            yield from _other_trials(run.name, reference, _only(whole, {"w", *others}), random)
    yield from _pair(group, run.name, reference, results, 1.0, random)
    if not reference.case.is_static:
        yield from _pair(f"{kind}, without shapes", run.name, reference, _bare(reference, results), 1.0, random)
    for count in (4, 3, 2)[len(results) < 5 :]:
        start = random.integers(len(results) - count + 1) if count < 4 else 0
        label = f"{run.name} from mesh {start + 1}"
        fewer = results[start : start + count]
        fewer = fewer if random.integers(2) else _bare(reference, fewer)
        yield from _pair(f"{kind}, {count} of those meshes", label, reference, fewer, _strictness(random), random)


def _other_trials(label: str, reference: Solution, results: list[Any], random: Generator) -> Iterator[Trial]:
    """With the shear forces, rotations and reactions that the element gives, in place of its moments."""
    group = "real shears, rotations and reactions"
    count = int(random.integers(2, 5))
    yield from _pair(f"{group}, all meshes", label, reference, results, 1.0, random)
    start = random.integers(len(results) - count + 1)
    label = f"{label}, {count} from mesh {start + 1}"
    fewer = results[start : start + count]
    yield from _pair(f"{group}, 2 to 4 of those meshes", label, reference, fewer, _strictness(random), random)


def synthetic_trials(number: int, seed: int) -> Iterator[Trial]:
    """Every third is of modes."""
    random = np.random.default_rng([seed, number])
    results: list[Any] = []
    if number % 3 == 2:
        group = "synthetic modes"
        kind = MODAL_KINDS[number // 3 % len(MODAL_KINDS)]
        reference = _reference(RealRun("", str(random.choice(MODAL_CASES))))
        assert isinstance(reference, ModalSolution)
        results = synthetic_modes(reference, kind, random)
    else:
        group = "synthetic"
        kind = KINDS[number % len(KINDS)]
        reference = _reference(RealRun("", str(random.choice(CASES))))
        results = synthetic_results(reference, kind, random)
    yield from _pair(f"{group}, {kind}", f"number {number}", reference, results, _strictness(random), random)


def _bare(reference: Solution, results: list[Any]) -> list[Any]:
    """Without moments, or without shapes."""
    if reference.case.is_static:
        return _only(results, ["w"])
    sizes = mesh_sizes(reference.case.geometry, [each.points for each in results])
    return [replace(each, points=None, shapes=None, size=size) for each, size in zip(results, sizes, strict=True)]


def _only(results: list[Any], names: Collection[str]) -> list[Any]:
    return [replace(each, fields={key: v for key, v in each.fields.items() if key in names}) for each in results]


def _pair(
    group: str, label: str, reference: Solution, results: list[Any], strictness: float, random: Generator
) -> Iterator[Trial]:
    tol = strictness * TOLERANCE
    moment_tol = strictness * MOMENT_TOLERANCE
    wrong, how = (
        wrong_modes(reference, results, tol, random)
        if isinstance(reference, ModalSolution)
        else wrong_fields(reference, results, tol, moment_tol, random)
    )
    sequences = [(group, label, True, results), (group, f"{label}, {how}", False, wrong)]
    pattern = str(random.choice(PATTERNS))
    if reference.case.is_static and (rough := with_pattern(reference, results, pattern, tol, moment_tol, random)):
        sequences.append((rough[0], f"{label}, {rough[1]}", False, rough[2]))
    for kind, name, is_right, sequence in sequences:
        try:
            found = judge_results(reference, sequence, tol=tol, moment_tol=moment_tol, find_causes=False)
            verdict = found.verdict
            reasons = found.reasons
        except InputError as error:  # so few digits that every mesh gives the same
            verdict = INCONCLUSIVE
            reasons = [str(error)]
        yield Trial(kind, name, is_right, verdict, reasons)


def _strictness(random: Generator) -> float:
    return float(random.choice([0.2, 1, 1, 1, 5]))


@cache
def _reference(run: RealRun) -> Solution:
    reference = best_reference(run.case)[0]
    return Remembered(reference) if run.case.is_static else reference
