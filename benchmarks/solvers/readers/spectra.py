"""The tables of eigenvalues that Abaqus, CalculiX and Nastran print."""

import re
from dataclasses import dataclass, field

from platebench.base.errors import InputError
from platebench.benchmarks.solvers.readers.listings import DIALECTS, Dialect, squeezed_lines
from platebench.benchmarks.solvers.readers.modal import signed_root
from platebench.benchmarks.solvers.readers.numerals import read_number
from platebench.cases.analysis import BUCKLING, VIBRATION

_OPENS = re.compile(
    r"(E I G E N V A L U E|B U C K L I N G F A C T O R) O U T P U T|(0 )?R E A L E I G E N V A L U E S( \(.*)?"
)
# Nastran's residual vectors are no modes, and it prints the table once more with them.
_ENDS = re.compile(r"(0 )?(\w ){4}|\d+ (?!NAN)[A-Z]|1 .*PAGE|THE |\*\*\*|>>|OUTPUT FOR|\(AFTER AUGMENTATION")
_ROW = re.compile(r"(\d+)\*? (.*)")
_PUNCHED = re.compile(r"\$EIGENVALUE = (?P<value>\S+) MODE = ?(?P<mode>\d+)")
_FRAME = re.compile(r"FRAME: MODE (?P<mode>\d+): (?P<eigen>EIGEN)?VALUE = (?P<value>\S+)(?: FREQ = .*)?")
_SOLUTION = re.compile(r"^\s*SOL[ \t=]+(?:(103|3|SEMODES|MODES)|105|5|SEBUCKL|BUCKLING)\b", re.M | re.I)


@dataclass
class Listed:
    """One table, from its first line in the text. `analysis` is None where the table does not tell."""

    line: int
    analysis: str | None
    eigenvalues: dict[int, float] = field(default_factory=dict)
    radians: dict[int, float] = field(default_factory=dict)

    def values(self, analysis: str) -> dict[int, float]:
        """By the modes' numbers. A negative eigenvalue's frequency is printed as 0, or as the root of its size."""
        if analysis == BUCKLING:
            return self.eigenvalues
        roots = {mode: float(signed_root(value)) for mode, value in self.eigenvalues.items()}
        return {mode: self.radians.get(mode, root) if root > 0 else root for mode, root in roots.items()}


def read_spectra(text: str, dialect: Dialect) -> list[Listed]:
    """Every table, in the file's order. One may go on over several pages."""
    is_nastran = dialect is DIALECTS["Nastran"]
    tables: list[Listed] = []
    is_open = False
    last_line = text.count("\n") + 1
    for number, line in squeezed_lines(text, dialect):
        if found := _PUNCHED.match(line) or _FRAME.match(line):
            mode = int(found["mode"])
            row = _numbers([found["value"]], number)
            analysis = None if found.re is _PUNCHED else BUCKLING if found["eigen"] else VIBRATION
        elif _OPENS.fullmatch(line) or _ENDS.match(line):
            is_open = bool(_OPENS.fullmatch(line))
            continue
        elif is_open and (found := _ROW.fullmatch(line)):
            # Nastran also prints the order in which it found the modes, and radians even for load factors.
            mode = int(found[1])
            row = _numbers(found[2].split(), number)
            if is_nastran:
                row = row[1:]
            analysis = BUCKLING if len(row) == 1 else None if is_nastran else VIBRATION
            is_cut = number == last_line and len(row) < 3 and not re.search(r"E[+-]\d\d$", line)
            if (
                is_cut
                or len(row) in (0, 2)
                or tables
                and _follows(tables[-1], mode)
                and tables[-1].analysis != analysis
            ):
                raise InputError(f"line {number} is cut short: {line[:80]!r}")
        else:
            continue
        if not tables or not (_follows(tables[-1], mode) or _repeats(tables[-1], mode, row[0], is_open)):
            tables.append(Listed(number, analysis))
        tables[-1].eigenvalues[mode] = row[0]
        tables[-1].radians |= {mode: row[1]} if len(row) > 1 else {}
    return tables


def solution_of(text: str) -> str | None:
    """The analysis that a Nastran deck asks for, or its echo in the results."""
    found = _SOLUTION.search(text)
    return None if not found else VIBRATION if found[1] else BUCKLING


def _follows(table: Listed, mode: int) -> bool:
    return mode > max(table.eigenvalues)


def _repeats(table: Listed, mode: int, value: float, is_row: bool) -> bool:
    """Punch files and reports head each quantity of a mode with its value."""
    return not is_row and table.eigenvalues.get(mode) == value


def _numbers(words: list[str], line: int) -> list[float]:
    """MYSTRAN marks a negative eigenvalue with an asterisk."""
    numbers = [read_number(re.sub(r"(?<=\d)\*$", "", word), {"."}) for word in words]
    if None in numbers:
        raise InputError(f"line {line} is damaged: {' '.join(words)[:80]!r}")
    return [number or 0.0 for number in numbers]
