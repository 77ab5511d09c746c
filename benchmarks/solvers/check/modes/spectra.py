"""Each mesh's values, ascending, with their errors against the reference's in the same order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.benchmarks.solvers.check.levels import by_size, spacings
from platebench.benchmarks.solvers.check.modes.bending import RIGID_IN_PLANE, bending_modes, picked
from platebench.benchmarks.solvers.check.modes.known import KnownModes
from platebench.benchmarks.solvers.check.sampling import refuse_outside, rounding_error
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.verdicts.limits import largest
from platebench.cases.case import Case


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The modes of `result` bend, and ascend. `in_plane` and `at_rest` are the values of those taken out of it."""

    known: KnownModes
    result: ModalResult
    size: float
    spacing: float
    in_plane: Array
    at_rest: Array
    lost: int  # how many values were NaN, and are taken as 0

    @property
    def case(self) -> Case:
        return self.known.case

    @property
    def values(self) -> Array:
        return self.result.values

    @property
    def point_count(self) -> int:
        return 0 if self.result.points is None else len(self.result.points)

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.values[: self.known.count]).all())

    @cached_property
    def noise(self) -> Array:
        """Each value's rounding. A file has a fixed number either of digits or of decimals."""
        printed = self.values if self.result.printed is None else self.result.printed
        with np.errstate(all="ignore"):
            decades = np.nan_to_num(10 ** np.floor(np.log10(np.abs(printed))), posinf=0)
            digits = rounding_error(np.nan_to_num(printed / decades, posinf=0)) * decades
            decimals = min((rounding_error(np.array([value])) for value in printed[self._elastic]), default=0)
            return np.nan_to_num(np.maximum(digits, decimals) * np.abs(self.values / printed), posinf=0)

    @property
    def error(self) -> float:
        """The root mean square of the relative errors."""
        return float(np.sqrt(np.mean(self._errors**2)))

    @property
    def max_error(self) -> float:
        return largest(self._errors)

    @property
    def fraction(self) -> float:
        """The part of its true flexibility that the plate has in its lowest mode."""
        ratio = 1 + float(self._errors[0])
        return (1 / ratio if ratio else 0.0) ** (2 if self.known.vibrates else 1)

    @property
    def is_limited(self) -> bool:
        """Whether rounding and the reference account for the error."""
        own = self.noise[self._elastic] / self.known.values[self._elastic] + self.known.errors[self._elastic]
        return bool(len(own) and (np.abs(self._errors) <= 3 * (own + 1e-13)).all())

    def row(self) -> dict[str, Any]:
        values = [value if np.isfinite(value) else None for value in self.values.tolist()]
        return {"moment_errors": {}, "values": values}

    @property
    def _elastic(self) -> slice:
        return slice(self.known.rigid, min(len(self.values), self.known.count))

    @cached_property
    def _errors(self) -> Array:
        errors = self.values[self._elastic] / self.known.values[self._elastic] - 1
        return errors if len(errors) else np.zeros(1)


def measure_spectra(known: KnownModes, results: Sequence[ModalResult], tol: float) -> list[Spectrum]:
    geometry = known.case.geometry
    for result in results:
        if result.points is not None:
            refuse_outside(geometry, result.points, result.name)
    points = [result.points for result in results if result.points is not None]
    if len(points) == len(results):
        sizes, lengths = spacings(geometry, points, [result.size for result in results])
    else:
        for result in results:
            if result.size is None and len(results) > 1:
                raise InputError("does not tell its mesh's size; give --sizes, one for each file", file=result.name)
        sizes = lengths = [result.size or geometry.shortest_span for result in results]
    spectra = [_spectrum(known, result, sizes[i], lengths[i], tol) for i, result in enumerate(results)]
    _refuse_copies(spectra)
    return by_size(spectra)


def _spectrum(known: KnownModes, result: ModalResult, size: float, spacing: float, tol: float) -> Spectrum:
    """Round-off gives a rigid-body mode a square of either sign, and so a root that may be negative or NaN."""
    values = result.values.copy()
    notes = result.notes
    first = np.nan_to_num(values[: known.rigid + RIGID_IN_PLANE])
    is_free_in_plane = known.vibrates and len(values) > len(first) and known.is_zero(first, tol).all()
    zeros = len(first) if is_free_in_plane else known.rigid
    lost = np.flatnonzero(np.isnan(values[:zeros]))
    if lost.size:
        values[lost] = 0.0
        notes += (
            f"{len(lost)} of its rigid-body modes are NaN, as the root of a round-off may be, and are taken as 0",
        )
    result, in_plane, at_rest = bending_modes(known, replace(result, values=values, notes=notes))
    if np.isfinite(result.values[: known.count]).all():
        result = picked(result, np.argsort(-result.values if (result.values < 0).all() else result.values))
    return Spectrum(known, result, size, spacing, in_plane, at_rest, len(lost))


def _refuse_copies(spectra: Sequence[Spectrum]) -> None:
    pairs = {pair: np.array_equal(pair[0].values, pair[1].values) for pair in combinations(spectra, 2)}
    for (first, second), same in pairs.items():
        # Values of few digits may well agree on the finer meshes.
        sharp = largest(second.noise) < 1e-8 * largest(second.values) and not second.is_limited
        if same and (sharp or all(pairs.values())):
            names = f"{first.result.name} and {second.result.name}"
            raise InputError(f"{names} hold the same values; give one result a mesh")
