"""One mesh's modes from an outside solver, and the tables in which solvers give them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from platebench.base.arrays import Array
from platebench.base.cost import Cost
from platebench.base.errors import InputError
from platebench.benchmarks.solvers.readers.nodal import (
    COORDINATES,
    MOVES,
    NodalResult,
    match_names,
    plain_name,
    spatial_names,
    stacked,
)
from platebench.benchmarks.solvers.readers.tables import Row, Schema
from platebench.cases.analysis import BUCKLING, STATIC, VIBRATION

_MODE = re.compile(r"(eigen)?mode(no|nr|num|number|id|index)?|no|nr|n|index")
_HERTZ, _RADIANS, _SQUARED = r"hz|hertz|cycles", r"rad(?!i[uo])|circular|angular", r"(omega|ω)\W*(2|²|sq)"
_VALUE = re.compile(
    r"(eigen|natural|circular|angular)?(value|freq|frequency|frequencies|omega|ω|f|radians|cycles|hz)"
    r"(2|²|sq|squared|k?hz|rad|rads|radpers)?|lambda|λ|(critical|buckling)?(load)?(factor|multiplier)"
)
_TELLS = {VIBRATION: rf"freq|omega|ω|{_HERTZ}|{_RADIANS}", BUCKLING: r"factor|multiplier|buckl"}
_HOLDS = {STATIC: "static displacements", VIBRATION: "frequencies", BUCKLING: "load factors", None: "modes"}
_FLAT = 1e-6  # of the largest displacement: a step that deflects the plate less only stretches it


@dataclass(frozen=True, eq=False)
class ModalResult:
    """`values` (k,) are circular frequencies or load factors, the first mode first. `shapes` (k, n) is w at `points`.

    `printed` holds the values with the file's own digits, where they had to be converted. `motions` (k, n, 3) are the
    displacements along two axes of the plane and along its normal, where the solver gives those in the plane too.
    `unused` names its other columns. `cost`, `unknowns` and `nodes` are as in a `NodalResult`.
    """

    name: str
    values: Array
    points: Array | None = None
    shapes: Array | None = None
    size: float | None = None
    cost: Cost = Cost()
    notes: tuple[str, ...] = ()
    printed: Array | None = None
    motions: Array | None = None
    unused: tuple[str, ...] = ()
    unknowns: int | None = None
    nodes: int | None = None


def wrong_kind(held: str | None, asked: str) -> InputError:
    """For results of one type of analysis, and a case of another. None stands for modes of either type."""
    return InputError(f"holds {_HOLDS[held]}, but the case is a {asked} one and asks for {_HOLDS[asked]}")


def refuse_table_of_modes(names: Sequence[str]) -> None:
    """For a static case. Such a table has x, y and w too, and its modes' shapes would be averaged."""
    plain = [plain_name(name) for name in names]
    if any("mode" in name and _MODE.fullmatch(name) for name in plain) and any(map(_VALUE.fullmatch, plain)):
        raise wrong_kind(None, STATIC)


def refuse_prestress(result: NodalResult, later: str | None) -> None:
    """For a static case, where modes follow the static step. One that only stretches the plate is their prestress."""
    if np.abs(result.fields["w"]).max() <= _FLAT * np.abs(stacked(result.columns or result.fields, MOVES)).max():
        raise wrong_kind(later, STATIC)


def signed_root(squares: ArrayLike) -> Array:
    """A negative eigenvalue is no frequency, and must not pass for that of its size."""
    return np.sign(squares) * np.sqrt(np.abs(squares))


def modal_schema(field: str | None, analysis: str) -> Schema:
    """A row a mode; or, with shapes, a row for each mode and point. `field` names the values."""

    def values(row: Row) -> list[int]:
        if field:
            return [i for i, name in enumerate(row) if str(name).strip().lower() == field.strip().lower()] or [
                i for i, name in enumerate(row) if plain_name(name) == plain_name(field)
            ]
        return [i for i, name in enumerate(row) if _VALUE.fullmatch(plain_name(name))]

    def modes(row: Row) -> list[int]:
        found = [i for i, name in enumerate(row) if _MODE.fullmatch(plain_name(name))]
        return sorted(found, key=lambda i: "mode" not in plain_name(row[i]))[:1]

    def columns(names: list[str]) -> tuple[dict[str, int], list[str]]:
        value = _one_value(names, values(names) if field else _of_analysis(names, values(names), analysis))
        found = dict(zip(["mode"], modes(names), strict=False)) | {"value": value}
        places = match_names(names).keys()
        has_shapes = "mode" in found and len(places & COORDINATES) > 1 and places & {"w", *MOVES}
        return (shape_names(names) if has_shapes else {}) | found, list(found)

    def is_header(row: Row) -> bool:
        cells = [cell for cell in row if cell is not None and str(cell).strip()]
        return bool(values(row)) and (bool(modes(row)) or len(cells) == len(values(row)))

    return Schema(f"mode and {field or 'value'}", is_header, columns)


def shape_names(names: list[str], placed: bool = True) -> dict[str, int]:
    """The position of each coordinate and displacement. Beside a w, the others still tell a mode in the plane."""
    moves = {key: found[0] for key, found in match_names(names).items() if key in MOVES}
    named = spatial_names(names, None, placed)
    return moves | {key: i for key, i in named.items() if key in ("w", *COORDINATES, *MOVES)}


def _of_analysis(names: list[str], found: list[int], analysis: str) -> list[int]:
    """The columns whose names do not say that they belong to the other analysis."""
    other = BUCKLING if analysis == VIBRATION else VIBRATION
    if not (kept := [i for i in found if not re.search(_TELLS[other], names[i].lower())]):
        hint = f"if the column {names[found[0]]!r} is misnamed, choose it with --field"
        raise InputError(f"{wrong_kind(other, analysis)}; {hint}")
    return kept


def _one_value(names: list[str], found: list[int]) -> int:
    """Of several columns, that which says what it holds."""
    for pattern in (r"^value$", _RADIANS, _HERTZ, "."):
        if len(chosen := [i for i in found if re.search(pattern, names[i].lower())]) == 1:
            return chosen[0]
    shown = " and ".join(repr(names[i]) for i in found)
    raise InputError(f"is ambiguous: {shown} could be the value; choose with --field")


def circular(values: Array, name: str) -> tuple[Array, list[str]]:
    """Frequencies in radians a unit of time. They are converted only if their column's name says what they are."""
    if re.search(_HERTZ, name.lower()):
        factor = 2 * math.pi * (1e3 if "khz" in name.lower() else 1)
        return factor * values, [f"the column {name!r} counts cycles, and is multiplied by {factor:.6g}"]
    if re.search(_SQUARED, name.lower().replace("_", " ")):
        return signed_root(values), [f"the column {name!r} holds squares, whose roots are taken"]
    return values, []
