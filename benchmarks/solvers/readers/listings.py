"""The tables of displacements that Abaqus, CalculiX and Nastran print, by the numbers of their nodes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from platebench.base.errors import InputError
from platebench.base.files import decode
from platebench.benchmarks.solvers.readers.nodal import COORDINATES, MOVES, match_names
from platebench.benchmarks.solvers.readers.numerals import read_number

MOTIONS = {"w", *MOVES}
VECTORS = (MOVES, ("rx", "ry", "rz"), ("RFx", "RFy", "RFz"))  # not moments, which count in each element's own axes
KEPT = {"w", *COORDINATES, *(key for vector in VECTORS for key in vector)}
LOCAL = "in local axes"  # the key under which a row says so, where the program marks it

Node = tuple[str, int]  # the instance of an assembly, where the file names one, and the number within it
Table = dict[Node, dict[str, float]]  # under the keys of `KEPT`, or else the file's own names
Step = tuple[str, int]  # what the file calls it, and the mode's number or 0


@dataclass(frozen=True)
class Dialect:
    """Patterns for a line with single blanks. Each has one group, and `row` two: the node and the values."""

    header: str  # opens a table; the group names the columns, or is empty for displacements and perhaps rotations
    row: str
    end: str  # closes it, as does the next step
    step: str
    mode: str
    decks: tuple[str, ...]  # the endings of the deck that gives the coordinates
    request: str  # what makes the program print the table
    local: bool = True  # whether the values count in a node's own axes
    other: str = "$^"  # names a table that is not read


_MODE = r"E I G E N V A L U E N U M B E R (\d+)"
_BULK = (".bdf", ".nas", ".dat", ".fem", ".inp")
DIALECTS = {
    "Abaqus": Dialect(
        r"^NODE FOOT- (.*)",
        r"(\d+) (?:[A-Z]{1,3} (?<!NAN ))?(.*)",
        r"^(MAXIMUM|MINIMUM|TOTAL|ELEMENT|THE FOLLOWING|THE ANALYSIS HAS|JOB TIME|(\w ){4})",
        r"^(S T E P \d+|INCREMENT \d+ SUMMARY)",
        _MODE,
        (".inp",),
        "*NODE PRINT with U",
        other=r"^ELEMENT .*FOOT- (.*)",
    ),
    "CalculiX": Dialect(
        r"^DISPLACEMENTS \(VX,VY,VZ\)()",
        r"(\d+) (.*?)(?: L)?",
        r"^[A-Z]",
        r"^DISPLACEMENTS .* AND TIME (\S+)",
        _MODE,
        (".inp",),
        "*NODE PRINT with U",
        other=r"^(?!DISPLACEMENTS)([A-Z ]+) \(.*FOR SET",
    ),
    "report": Dialect(
        r"^NODE(?: LABEL)? (.*\b[A-Z]+[.-][A-Z].*)",
        r"(\d+) (.*)",
        r"^(MINIMUM|MAXIMUM|TOTAL|FIELD OUTPUT|ELEMENT)",
        r"^((?:STEP|FRAME): .*)",
        r"^FRAME: MODE (\d+)",
        (".inp",),
        "a field report of U at the unique nodes",
        local=False,
        other=r"^ELEMENT.*? ([A-Z]+[.-][A-Z].*)",
    ),
    "Nastran": Dialect(
        r"^(?:D I S P L A C E M E N T (?:V E C T O R|S)|(?:R E A L )?E I G E N V E C T O R)()|"
        r"^CYCLES = \S+ R E A L E I G E N V E C T O R",
        r"(?:0 )?(\d+) (?:G|\d+) ((?:\S+ ){5}\S+|(?<=G )\S+ \S+ \S+)",
        r"^1 .*PAGE|^-{5}|^(0 )?(\w ){4}|^\*\*\*|^>>|^\* \* \* END",
        r"(?:^0 .*|^OUTPUT FOR )((?:SUBCASE|SUBCOM|SYMCOM) \d+(?: STEP \d+)?)$|^LOAD STEP = \S+",
        r"(?:E I G E N V E C T O R N O \.|^OUTPUT FOR EIGENVECTOR) (\d+)",
        _BULK,
        "DISPLACEMENT(PRINT) = ALL",
        other=r"^(?:\w )*?(F O R C E S|S T R E S S E S|S T R A I N S)\b",
    ),
    "punch": Dialect(
        r"^\$(?:DISPLACEMENTS|EIGENVECTOR)()",
        r"(\d+) G (.*)",
        r"^\$(TITLE|REAL-IMAG|MAGNITUDE|POINT ID)",
        r"^\$(SUBCASE ID = \d+|TIME = \S+)",
        r"^\$EIGENVALUE = \S+ MODE = (\d+)",
        _BULK,
        "DISPLACEMENT(PUNCH) = ALL",
        other=r"^\$(SPCF|ELEMENT (?:FORCES|STRESSES|STRAINS))",
    ),
}
DIALECTS["probe"] = replace(
    DIALECTS["report"],
    header=r"^PART INSTANCE NODE ID (.*)",
    row=r"(?!(?:MINIMUM|MAXIMUM|TOTAL) )\S+ (\d+) (.*)",
    end=r"^(MINIMUM|MAXIMUM|TOTAL|PART INSTANCE|PROBE VALUES|SOURCE)( |$)",
    request="probed values of U at nodes",
)
_SPELLED = (  # a report's names as single words, such as a table would have
    (r"ORIG\. COORDS", "X Y Z"),
    (r"DEF\. COORDS", "DEFORMED.1 DEFORMED.2 DEFORMED.3"),
    (r"ATTACHED ELEMENTS", "ELEMENTS"),
    (r", ", "."),
    (r" (?=PRIN|IN-|OUT-|\()", "_"),
    (r"\b(?:UR|RF)[.-](?=(?:UR|RF)\d)", ""),
)


def dialect_of(path: Path, data: bytes) -> Dialect | None:
    """None for a file that merely has such an ending, and holds a table."""
    suffix = path.suffix.lower()
    text = decode(data) if suffix in (".dat", ".rpt", ".txt") else ""
    if suffix in (".f06", ".pch"):
        return DIALECTS["Nastran" if suffix == ".f06" else "punch"]
    if re.search(r"(?i)Probe Values Report|Part Instance +Node ID", text):
        return DIALECTS["probe"]
    if suffix != ".dat" and re.search(r"(?i)Field Output Report|@Loc", text):
        return DIALECTS["report"]
    if suffix == ".dat" and re.search(r"NODE +FOOT-|Abaqus.* Date |A B A Q U S|BUCKLING LOAD ESTIMATE", text):
        return DIALECTS["Abaqus"]
    if suffix == ".dat" and re.search(r" for set \S+ and time |O U T P U T", text):
        return DIALECTS["CalculiX"]
    return None


def squeezed_lines(text: str, dialect: Dialect) -> Iterator[tuple[int, str]]:
    width = 72 if dialect is DIALECTS["punch"] else None  # the rest counts the lines
    for number, line in enumerate(text.split("\n"), 1):
        yield number, " ".join(line[:width].split()).upper()


def read_tables(text: str, dialect: Dialect, field: str | None) -> dict[Step, Table]:
    """Each step's table, in the file's order. Tables of one step are joined, and a later value replaces an earlier."""
    tables: dict[Step, Table] = {}
    keys: list[str] | None = None  # of the open table
    place = _Place(dialect)
    labels = _labels(text)
    instance = ""
    row: dict[str, float] = {}
    last = text.count("\n") + 1
    for number, line in squeezed_lines(text, dialect):
        if keys is not None and (found := re.fullmatch(dialect.row, line)):
            probed = line[: found.start(1)].removeprefix("0 ").strip()  # a probe names the instance in each row
            node = labels.get(int(found[1])) or (probed or instance, int(found[1]))
            row = tables.setdefault((place.step, place.mode), {}).setdefault(node, {})
            row |= _values(found[2], keys, number, is_last=number == last)
            if dialect is DIALECTS["CalculiX"]:
                row[LOCAL] = line.endswith(" L")
        elif keys is not None and line.startswith("-CONT- "):
            row |= _values(line.removeprefix("-CONT- "), list(VECTORS[1]), number, is_last=number == last)
        else:
            place.read(line)
            if found := re.match(r"FIELD OUTPUT REPORTED AT NODES FOR (?:PART|REGION): ([^.]*)", line):
                instance = found[1]
            if found := re.search(dialect.header, line):
                keys = _keys(found[1] or "", field)
            elif re.search(dialect.end, line):
                keys = None
            elif keys is not None and re.match(r"\d+ G ", line):
                raise InputError(f"line {number} is damaged or cut short: {line[:80]!r}")
    return {step: moving for step, table in tables.items() if (moving := _moving(table))}


def other_tables(text: str, dialect: Dialect) -> list[str]:
    found = (re.search(dialect.other, line) for _, line in squeezed_lines(text, dialect))
    return list(dict.fromkeys(re.sub(r"\b(\w) (?=\w\b)", r"\1", each[1]) for each in found if each))


class _Place:
    """The step and the mode that the lines so far have announced."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.step = ""
        self.mode = 0
        self.headings: dict[str, str] = {}  # a step and its increment are told by their first letters
        self.sets: list[str] = []  # those that CalculiX has printed of this step or mode

    def read(self, line: str) -> None:
        if found := re.search(self.dialect.step, line):
            is_new = self.headings.get(line[0]) != (found[1] or found[0])
            self.headings[line[0]] = found[1] or found[0]
            if line.startswith("DISPLACEMENTS"):  # CalculiX announces no step, and its time stands still after modes
                is_new = bool(self.sets) and (is_new or line in self.sets)
                self.sets = [line] if is_new else [*self.sets, line]
                self.headings["count"] = str(int(self.headings.get("count", 0)) + is_new)
            if is_new and not line.startswith("INCREMENT"):  # which follows a mode's heading
                self.mode = 0
            self.step = ", ".join(self.headings.values())
        if found := re.search(self.dialect.mode, line):
            self.mode = int(found[1])
            self.sets = []


def _labels(text: str) -> dict[int, Node]:
    """Abaqus numbers the nodes of an assembly anew, and prints what each is in the deck."""
    maps = text.partition("GLOBAL TO LOCAL NODE AND ELEMENT MAPS")[2]
    nodes = re.split(r"(?im)^ *(?:(?:global +)?element\b|LOCAL TO GLOBAL|S T E P)", maps, maxsplit=1)[0].upper()
    rows = re.findall(r"(?m)^ *(\d+) +(\d+)(?: +(.*))?$", nodes)
    return {int(own): (name.strip(' "') or "ASSEMBLY", int(label)) for own, label, name in rows}


def _keys(header: str, field: str | None) -> list[str]:
    """An empty key stands for the elements at a probed node, of which there may be any number."""
    for pattern, words in _SPELLED:
        header = re.sub(pattern, words, header)
    names = header.split()
    keys = ["" if name == "ELEMENTS" else name for name in names]
    for key, places in match_names(names, field).items():
        if key in KEPT and len(places) > 1:
            raise InputError(f"is ambiguous: {' and '.join(names[i] for i in places)} could be {key}; print one")
        keys[places[0]] = key if key in KEPT else keys[places[0]]
    return keys


def _values(text: str, keys: list[str], number: int, is_last: bool) -> dict[str, float]:
    if keys and KEPT.isdisjoint(keys):  # only the names matter
        return dict.fromkeys(filter(None, keys), 0.0)
    words = text.split()
    keys = keys or [*MOVES, *VECTORS[1]][: max(len(words) // 3, 1) * 3]
    if "" in keys and len(words) >= len(keys):
        del words[keys.index("") : len(words) - len(keys) + keys.index("") + 1]
        keys = [key for key in keys if key]
    values = [math.nan if word == "NOVALUE" else read_number(word, {"."}) for word in words]
    is_cut = is_last and not re.search(r"(E[+-]\d\d| -?0\.0*)$", text)  # 1.5 may have been 1.5E-03
    if is_cut or None in values or len(values) != len(keys):
        raise InputError(f"line {number} is damaged, cut short or wrapped: {text[:80]!r}")
    return {key: value or 0.0 for key, value in zip(keys, values, strict=True)}


def _moving(table: Table) -> Table:
    """The nodes that have a displacement. What is given at others too would be incomplete, and goes by its name."""
    moving = {node: row for node, row in table.items() if row.keys() & MOTIONS}
    lost = {key for node in table.keys() - moving.keys() for key in table[node]}.difference(COORDINATES)
    for row in moving.values():
        for key in lost:
            row[key.upper()] = row.pop(key, 0.0)
    return moving
