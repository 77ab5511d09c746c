"""Pairs of components whose signs and order nobody has stated are read in the way that fits the reference best."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.check.families import Family, given_families
from platebench.benchmarks.solvers.check.levels import Level
from platebench.benchmarks.solvers.readers.moments import Reading, read_as
from platebench.benchmarks.solvers.readers.vectors import ROTATIONS, SHEARS, SLOPES, UNDECLARED


def oriented(levels: list[Level]) -> tuple[list[Level], list[str]]:
    """The levels so read, and what that leaves unjudged."""
    finest = levels[-1]
    left_out = []
    pairs = [UNDECLARED, SHEARS, ROTATIONS, SLOPES] if finest.result.foreign_axes else [UNDECLARED]
    for family in (family for family in given_families(finest.given) if family.names in pairs):
        reading = _best_reading(family, finest)
        levels = [replace(level, given=_others(level, family) | read_as(level.given, reading)) for level in levels]
        taken = ", ".join(f"-{source}" if sign < 0 else source for sign, source in reading.values())
        x, y = ROTATIONS if family.names == UNDECLARED else family.names
        why = "such names do not declare" if family.names == UNDECLARED else "follow each element's axes"
        left_out.append(
            f"the signs and order of {' and '.join(family.names)}, which {why}; {x}, {y} are read as {taken}"
        )
    return levels, left_out


def _best_reading(family: Family, level: Level) -> Reading:
    def misfit(reading: Reading) -> float:
        read = read_as(level.given, reading)
        return sum(float(np.nansum(np.abs(values - level.exact[name]))) for name, values in read.items())

    x, y = family.names
    readings: list[Reading] = [
        {x: (sign_of_x, source_of_x), y: (sign_of_y, source_of_y)}
        for source_of_x, source_of_y in permutations(family.names)
        for sign_of_x, sign_of_y in product((1, -1), repeat=2)
    ]
    return min(readings, key=misfit)


def _others(level: Level, family: Family) -> dict[str, Array]:
    return {name: values for name, values in level.given.items() if name not in family.names}
