"""CalculiX results: the nodes, and the displacements of the last step of the kind that the case asks for."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.base.files import decode
from platebench.benchmarks.solvers.readers.modal import refuse_prestress, wrong_kind
from platebench.benchmarks.solvers.readers.nodal import COORDINATES, MOVES, NodalResult, nodal_result
from platebench.cases.analysis import BUCKLING, STATIC, VIBRATION
from platebench.meshes.formats.contents import last_of

# Fields may touch. On Windows exponents have three digits, and NaN is 1.#QNAN or 1.#IND.
_NUMBER = re.compile(r"(-?\d\.\d+[ED][+-]\d+?(?=\s|$|-|\d\.|nan|inf))|nan|inf|1\.#", re.I)
_ROW = re.compile(r"-1 *(\d+?)((?: *-?\d\.| *-?nan| *-?inf).*)", re.I)
_NODES = re.compile(r"^ *2C[ \d]*\n", re.M)
_BINARY = re.compile(rb"^ *2C +\d+ +[23] *\r?\n", re.M)
_BLOCK = re.compile(r"^ *-4 +(\S+).*\n(?: *-5.*\n)*", re.M)
_END = re.compile(r"^ *-3", re.M)
_ANALYSES = {"2": VIBRATION, "4": BUCKLING}  # by the code in a block's header
_IN_TIME = "1"


class _Block(NamedTuple):
    name: str
    start: int  # of its rows in the text
    code: str
    step: str
    value: float  # its time, its frequency in cycles, or its load factor

    @property
    def analysis(self) -> str:
        return _ANALYSES.get(self.code, STATIC)


class FrdModes(NamedTuple):
    values: Array  # circular frequencies or load factors (k,)
    points: Array  # (n, 3)
    moves: Array  # (k, n, 3)
    printed: Array  # the values as the file has them
    notes: list[str]
    unused: list[str]


def read_frd(path: Path, data: bytes, field: str | None) -> NodalResult:
    text, blocks = _contents(data)
    steps, later = _of_analysis(blocks, (field or "DISP").upper(), STATIC)
    notes = last_of(len(steps)) + _passed_over(later)
    if steps[-1].code == _IN_TIME:
        notes.append(f"it is a state of a dynamic step, at the time {steps[-1].value:g}")
    points, (moves,) = _displacements(text, steps[-1:])
    columns = dict(zip((*COORDINATES, *MOVES), np.hstack([points, moves]).T, strict=True))
    result = nodal_result(str(path), columns, notes, _others(blocks, steps[-1]))
    if later:
        refuse_prestress(result, later)
    return result


def read_frd_modes(data: bytes) -> tuple[Array, Array, Array]:
    """The values, the nodes and the displacements of the modes that it ends with, of either kind."""
    if not (kinds := [block.analysis for block in _contents(data)[1] if block.analysis != STATIC]):
        raise InputError("holds no modes; the deck needs *FREQUENCY or *BUCKLE")
    return modes_of(data, kinds[-1])[:3]


def modes_of(data: bytes, analysis: str) -> FrdModes:
    text, blocks = _contents(data)
    found, later = _of_analysis(blocks, "DISP", analysis)
    # A buckling step begins with its static state, under the value 0.
    modes = [each for each in found if each.step == found[-1].step and (each.value or analysis == VIBRATION)]
    if not modes:
        raise InputError("holds no modes: its buckling step ends after the static state, so the run may have failed")
    notes = last_of(len({each.step for each in found})) + _passed_over(later)
    printed = np.array([mode.value for mode in modes])
    values = printed * (2 * np.pi if analysis == VIBRATION else 1)
    return FrdModes(values, *_displacements(text, modes), printed, notes, _others(blocks, modes[0]))


def _contents(data: bytes) -> tuple[str, list[_Block]]:
    if _BINARY.search(data):
        raise InputError("is binary; ask for *NODE FILE and *EL FILE in place of *NODE OUTPUT and *ELEMENT OUTPUT")
    text = decode(data)
    blocks = []
    if not _NODES.search(text):
        raise InputError("is not a CalculiX .frd file: it has no block of nodes")
    for found in _BLOCK.finditer(text):
        before = text[max(0, found.start() - 1000) : found.start()]
        header = (re.findall(r"100C.*", before) or [""])[-1]  # in fixed columns
        step = (re.findall(r"1PSTEP.* (\d+) *$", before, re.M) or [""])[-1]
        try:
            value = float(header[10:22].strip() or 0)
        except ValueError:
            raise InputError(f"is damaged at the line {header[:60]!r}") from None
        blocks.append(_Block(found[1].upper(), found.end(), header[54:56].strip(), step, value))
    return text, blocks


def _of_analysis(blocks: list[_Block], name: str, analysis: str) -> tuple[list[_Block], str | None]:
    """The blocks of that name and analysis; and the file's last analysis, if it is another."""
    if not (named := [block for block in blocks if block.name == name]):
        raise InputError(f"holds no {name} block; the run may have failed, or the step lacks *NODE FILE with U")
    last = named[-1].analysis
    if not (found := [block for block in named if block.analysis == analysis]):
        raise wrong_kind(last, analysis)
    return found, None if last == analysis else last


def _passed_over(analysis: str | None) -> list[str]:
    return [f"it ends with a {analysis} step, which is passed over"] if analysis else []


def _others(blocks: list[_Block], used: _Block) -> list[str]:
    return list(dict.fromkeys(each.name for each in blocks if each.step == used.step and each.name != used.name))


def _displacements(text: str, blocks: list[_Block]) -> tuple[Array, Array]:
    nodes = _NODES.search(text)
    assert nodes
    places = _rows(text, nodes.end())
    tables = [_rows(text, block.start) for block in blocks]
    if not tables[0]:
        raise InputError("gives displacements at no node; a set of shell nodes needs *NODE FILE, OUTPUT=2D")
    if tables[0].keys() - places.keys() or any(each.keys() != tables[0].keys() for each in tables):
        raise InputError("its displacements do not belong to its nodes")
    points = np.array([places[node] for node in tables[0]])
    return points, np.array([[table[node] for node in tables[0]] for table in tables])


def _rows(text: str, start: int) -> dict[int, list[float]]:
    """Each node's first three values. The short and the long form differ only in the width of its number."""
    if not (end := _END.search(text, start)):
        raise InputError("is cut short: a block has no end")
    rows = {}
    for line in map(str.strip, text[start : end.start()].split("\n")):
        if line and not line.startswith("-2"):  # which goes on with a node's seventh value
            row = _ROW.fullmatch(line)
            if not row or len(numbers := _NUMBER.findall(row[2])) < 3:
                raise InputError(f"is damaged or cut short at the line {line[:60]!r}")
            rows[int(row[1])] = [float(number.upper().replace("D", "E") or "nan") for number in numbers[:3]]
    return rows
