"""Results in CSV and xlsx files, as people save them."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError, located
from platebench.base.files import decode
from platebench.benchmarks.solvers.readers.nodal import (
    COORDINATES,
    MOVES,
    match_names,
    plain_name,
    spatial_names,
    stacked,
)
from platebench.benchmarks.solvers.readers.numerals import decimal_marks, read_number
from platebench.meshes.formats.contents import last_of

Row = Sequence[object]
_LATEST_HEADER = 200  # rows
_TALLEST_HEADER = 100  # lines, where its cells have line breaks
_STEP = re.compile(r"(load|time|sub|output)?(step|frame|time|increment|case)(no|num|number|id|name|value)?|lc")
_UNREAD = {  # by the bytes with which a file begins
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"PK.{0,99}opendocument": "an OpenDocument spreadsheet",
    rb"PK.*xl/workbook\.bin": "a binary .xlsb workbook",
}
_NEVER_EMPTY = ("mode", "w", *COORDINATES, *MOVES)  # moments, reactions and the like may be given at some points only


@dataclass(frozen=True)
class Schema:
    """What a table holds. `columns` finds each key among the names; its second list is the keys that no row may lack,
    with a value last and what places it before."""

    wanted: str  # for messages
    is_header: Callable[[Row], bool]
    columns: Callable[[list[str]], tuple[dict[str, int], list[str]]]


class Table(NamedTuple):
    columns: dict[str, Array]
    names: dict[str, str]  # as the file has them; a column that is not used has its place for a key
    notes: list[str]

    @property
    def unused(self) -> list[str]:
        return [name for key, name in self.names.items() if key not in self.columns]


def nodal_schema(field: str | None) -> Schema:
    def columns(names: list[str]) -> tuple[dict[str, int], list[str]]:
        found = spatial_names(names, field)
        value = next(key for key in ("w", "uz", "uy", "ux") if key in found)
        return found, [*[key for key in COORDINATES if key in found][:2], value]

    return Schema("x, y and w", lambda row: len(match_names(row).keys() & COORDINATES) > 1, columns)


def read_table(data: bytes, schema: Schema) -> Table:
    for start, kind in _UNREAD.items():
        if re.match(start, data, re.S):
            raise InputError(f"is {kind}, which is not read; save it as xlsx or CSV")
    return _read_xlsx(data, schema) if data.startswith(b"PK\3\4") else _read_csv(data, schema)


def _read_csv(data: bytes, schema: Schema) -> Table:
    lines = decode(data).replace("\0", "").split("\n")
    for start, line in enumerate(lines[:_LATEST_HEADER]):
        header = re.sub(r"(?i)^[#%! ]*((columns|variables|fields) *[:=] *)?", "", line)
        for separator in (";", "\t", ",", "|", " "):
            if _is_header(next(_rows([header, *lines[start + 1 : start + _TALLEST_HEADER]], separator), []), schema):
                rows = list(_rows([header, *lines[start + 1 :]], separator))
                return _table(_aligned(header, rows, start) if separator == " " else rows, start, schema, "line")
    raise InputError(f"has no header row that names the columns {schema.wanted}; it begins with {lines[0][:60]!r}")


def _read_xlsx(data: bytes, schema: Schema) -> Table:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
        sheets = {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book.worksheets}
    except Exception as error:  # openpyxl passes on whatever zip and XML raise
        raise InputError(f"is not a readable xlsx workbook ({str(error)[:100]})") from None
    if not sheets:
        raise InputError("is a Strict Open XML workbook, or has no worksheet; save it as plain xlsx or CSV")
    starts = {
        title: next((i for i, row in enumerate(rows[:_LATEST_HEADER]) if _is_header(row, schema)), None)
        for title, rows in sheets.items()
    }
    found = {title: start for title, start in starts.items() if start is not None}
    if not found:
        raise InputError(f"has no sheet with a header row that names the columns {schema.wanted}")
    if len(found) > 1:
        raise InputError(f"is ambiguous: the sheets {', '.join(found)} all hold results; save one file a mesh")
    title, start = found.popitem()
    return _table(sheets[title][start:], start, schema, "row")


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    """One for each line: a row whose quoted cells have line breaks is followed by as many empty ones."""
    at = 0
    while at < len(lines):
        line = lines[at]
        taken = 1
        if line.lstrip().startswith(("#", "%", "//")) and not line.lstrip().startswith(("#N", "#D", "#V")):
            yield []
        elif separator == " ":
            yield re.findall(r'"[^"]*"|\S+', re.sub(r"\s+(?=[(\[])", "", line))
        else:
            rest = (lines[k] + "\n" for k in range(at, len(lines)))
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                row = next(reader)
                taken = reader.line_num
            except csv.Error:  # a stray quote must not swallow the rows below it
                row = _loose_row(line, separator)
            yield from [row, *[[]] * (taken - 1)]
        at += taken


def _loose_row(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _aligned(header: str, rows: list[Row], start: int) -> list[Row]:
    """Where blanks part the fields, a name of two words or an empty field would shift the columns."""
    data = {k: row for k, row in enumerate(rows[1:], 1) if row and re.match(r"[+-]?[.,]?\d", str(row[-1]))}
    widest = max(map(len, data.values()), default=len(rows[0]))
    if len(spaced := re.split(r"\s{2,}|\t", header.strip())) == widest != len(rows[0]):
        rows = [spaced, *rows[1:]]
    known = sorted(i for places in match_names(rows[0]).values() for i in places)
    are_first = known and known == list(range(len(known)))  # then the words after them shift nothing
    least = len(known if are_first else rows[0])
    for k, row in data.items():
        if len(row) < least and re.match(r"[+-]?[.,]?\d", str(row[0])):
            raise InputError(
                f"line {start + k + 1} has {len(row)} fields under {len(rows[0])} names, which is ambiguous; "
                "part the fields by commas or tabs"
            )
    return rows


def _is_header(row: Row, schema: Schema) -> bool:
    """A title may speak of x and y, but a header's other cells are not the words of a sentence."""
    words = {str(cell).lower() for cell in row}
    return schema.is_header(row) and not words & {"and", "of", "at", "are", "the", "in"}


def _is_blank(cell: object) -> bool:
    return cell is None or not str(cell).strip()


def _table(rows: Sequence[Row], start: int, schema: Schema, unit: str) -> Table:
    names = ["" if cell is None else " ".join(str(cell).split()) for cell in rows[0]]
    columns, needed = schema.columns(names)
    body = [(number, row) for number, row in enumerate(rows[1:], start + 2) if not all(map(_is_blank, row))]
    columns = {
        key: i
        for key, i in columns.items()
        if key in needed or any(i < len(row) and re.search(r"\d|nan", str(row[i]), re.I) for _, row in body)
    }
    marks = decimal_marks(row[i] for _, row in body for i in columns.values() if i < len(row))
    values: list[list[float]] = []
    skipped: list[int] = []
    steps: list[tuple[object, ...]] = []
    step_columns = [i for i, name in enumerate(names) if _STEP.fullmatch(plain_name(name))]
    head = [_texts(rows[0])]  # it also takes the rows of units
    headers = 0
    intruder = None
    for number, row in body:
        cells = {key: row[i] if i < len(row) else None for key, i in columns.items()}
        with located(table=f"{unit} {number}"):
            numbers = {key: read_number(cell, marks) for key, cell in cells.items()}
            *places, value = (numbers[key] for key in needed)
            if all(place is None for place in places) and _is_remark(row, value, marks):
                skipped.append(number)
                if not values:
                    head.append(_texts(row))
                if _texts(row) == head[0]:
                    headers += 1
                intruder = intruder or (number if _texts(row) not in head and _names_columns(row) else None)
                continue
            if intruder:
                raise InputError(f"belongs to another table, which begins in {unit} {intruder}; save one table a file")
            if not all(map(_is_blank, row[len(names) :])):
                raise InputError(
                    f"has {len(row)} fields under {len(names)} names, which is ambiguous; "
                    "decimal commas need semicolons between the fields, or quotes"
                )
            for key, value in numbers.items():
                if value is None and (key in (*needed, *_NEVER_EMPTY) or not _is_blank(cells[key])):
                    raise InputError(
                        f"{key} is " + ("empty" if _is_blank(cells[key]) else f"no number: {cells[key]!r}")
                    )
                if key in COORDINATES and not np.isfinite(value or 0):
                    raise InputError(f"{key} is not a finite number: {cells[key]!r}")
        values.append([np.nan if value is None else value for value in numbers.values()])
        steps.append((headers, *(row[i] for i in step_columns if i < len(row))))
    if not values:
        raise InputError("has a header but no rows of numbers")
    lacking = "a mode" if "value" in columns else "a point"
    table = dict(zip(columns, np.array(values).T, strict=True))
    notes = [f"{unit}s without {lacking} are passed over: {', '.join(map(str, skipped[:8]))}"] if skipped else []
    if "value" not in columns:
        table, count = _last_step(table, steps)
        notes += last_of(count)
    keys = {i: key for key, i in columns.items()}
    return Table(table, {keys.get(i, f"column {i + 1}"): name for i, name in enumerate(names) if name}, notes)


def _texts(row: Row) -> list[str]:
    return ["".join(str(cell).split()).lower() for cell in row if not _is_blank(cell)]


def _names_columns(row: Row) -> bool:
    return len(_texts(row)) > 2 and bool(match_names(row) or re.match("node|elem|cell", _texts(row)[0]))


def _last_step(table: dict[str, Array], steps: list[tuple[object, ...]]) -> tuple[dict[str, Array], int]:
    """Points that come again under another step, or else under the header once more, belong to another step."""
    points = stacked(table, COORDINATES)
    for labels, is_named in (([step[1:] for step in steps], True), ([step[:1] for step in steps], False)):
        if len(order := list(dict.fromkeys(labels))) == 1:
            continue
        first, last = (np.array([label == each for label in labels]) for each in (order[0], order[-1]))
        before, after = (set(map(tuple, points[each].tolist())) for each in (first, last))
        if before == after:
            return {key: values[last] for key, values in table.items()}, len(order)
        if is_named and before & after:
            raise InputError(f"holds {len(order)} steps, which differ in their points; save one step a file")
    return table, 1


def _is_remark(row: Row, w: float | None, marks: set[str]) -> bool:
    """Units, a repeated header or a labelled total; not a row of data that lost its point or uses another separator."""
    texts = [str(cell).strip() for cell in row if not _is_blank(cell) and read_number(cell, marks) is None]
    if w is not None:
        return any(re.match(r"total|sum|max|min|mean|average", text, re.I) for text in texts)
    return not any(re.match(r"[+-]?[\d.,]+([eEdD][+-]?\d+)?[\s;,|]+[+-]?[\d.]", text) for text in texts)
