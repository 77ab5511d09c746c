"""A program's printed results, placed by the nodes of the deck that lies beside them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.benchmarks.solvers.readers.listings import (
    DIALECTS,
    KEPT,
    LOCAL,
    MOTIONS,
    VECTORS,
    Dialect,
    Table,
    other_tables,
    read_tables,
)
from platebench.benchmarks.solvers.readers.modal import refuse_prestress, wrong_kind
from platebench.benchmarks.solvers.readers.nodal import COORDINATES, NodalResult, nodal_result
from platebench.benchmarks.solvers.readers.spectra import read_spectra
from platebench.cases.analysis import STATIC
from platebench.meshes.formats.choice import read_contents
from platebench.meshes.formats.contents import Contents, last_of


def read_printed(path: Path, text: str, dialect: Dialect, field: str | None) -> NodalResult:
    steps = [table for (_, mode), table in read_tables(text, dialect, field).items() if not mode]
    spectra = read_spectra(text, dialect)
    if not steps and spectra:
        raise wrong_kind(spectra[-1].analysis, STATIC)
    if not steps:
        raise InputError(f"holds no static {field or 'displacements'}; {why_empty(text, dialect.request)}")
    deck = deck_beside(path, dialect)
    columns, notes = placed(steps[-1], deck, dialect)
    given = dict.fromkeys(key for row in steps[-1].values() for key in row)
    unused = [key for key in given if key not in (*columns, *COORDINATES, *MOTIONS, LOCAL)]
    result = nodal_result(str(path), columns, notes + last_of(len(steps)), unused + other_tables(text, dialect))
    if spectra:
        refuse_prestress(result, spectra[-1].analysis)
    return replace(result, size=cell_size(deck[1]) if deck else None)


def why_empty(text: str, request: str) -> str:
    if found := re.search(r"(?m)^.*(\*\*\* ?ERROR|\*ERROR|FATAL MESSAGE).*", text):
        return f"the run failed with {' '.join(found[0].split())[:120]!r}"
    return f"the run may have failed, or it lacks {request}"


def deck_beside(path: Path, dialect: Dialect) -> tuple[str, Contents] | None:
    """The name and the mesh of the deck with the same stem."""
    decks = [file for file in sorted(path.parent.iterdir()) if file.stem.lower() == path.stem.lower() and file != path]
    found = next((file for ending in dialect.decks for file in decks if file.suffix.lower() == ending), None)
    return (found.name, read_contents(found)) if found else None


def placed(table: Table, deck: tuple[str, Contents] | None, dialect: Dialect) -> tuple[dict[str, Array], list[str]]:
    """The table's columns with the coordinates of its nodes, and the displacements along x, y and z."""
    rows = list(table.values()) if deck is None else list((own := _own_rows(table, *deck, dialect)).values())
    keys = KEPT.intersection(*rows)
    if not keys & MOTIONS:
        raise InputError("its tables give different displacements for different nodes; print all of U")
    if deck is None:
        if len(keys & set(COORDINATES)) < 2:
            endings = " or ".join(dialect.decks[:3])
            raise InputError(
                f"gives no coordinates; put its deck beside it, with the same name and the ending {endings}"
            )
        return {key: np.array([row[key] for row in rows]) for key in keys}, []
    name, contents = deck
    index = {number: i for i, number in enumerate(contents.numbers)}
    if unknown := [node for node in own if node not in index]:
        raise InputError(f"has node {unknown[0]}, which {name} does not give the plate; is that the deck of this run?")
    surfaces = [rows.ravel() for kind, rows in contents.cells if kind != "line"]
    on_plate = set(np.concatenate(surfaces).tolist() if surfaces else index.values())
    if not (nodes := [node for node in own if index[node] in on_plate]):
        raise InputError(f"has no node of the cells in {name}")
    columns = {key: np.array([own[node][key] for node in nodes]) for key in keys}
    columns |= dict(zip(COORDINATES, contents.points[[index[node] for node in nodes]].T, strict=True))
    if dialect.local and contents.bases:
        bases = np.array([_printed_in(contents, index[node], own[node]) for node in nodes])
        for vector in VECTORS:
            _turn(columns, vector, bases, name)
    return columns, [f"its {len(nodes)} nodes have their coordinates from {name}"]


def _own_rows(table: Table, name: str, contents: Contents, dialect: Dialect) -> dict[int, dict[str, float]]:
    """Those of the plate's instance, by the deck's numbers."""
    instances = sorted({instance for instance, _ in table})
    count = len(contents.numbers)
    if contents.instance and instances == [""] and dialect is DIALECTS["Abaqus"]:
        highest = max(number for _, number in table)
        is_plain = max(contents.numbers) == count >= highest  # numbering them anew would change nothing
        if not is_plain and not (highest > count and {number for _, number in table} <= {*contents.numbers}):
            raise InputError(
                f"numbers the nodes of the assembly in {name} anew, but lacks the map of global to local nodes; "
                "add *PREPRINT, MODEL=YES, or write the deck without parts"
            )
    if "" in instances and len(instances) > 1:
        raise InputError(f"has node {min(table)[1]}, which its map of global to local nodes lacks")
    if not contents.instance and len(instances) == 1 or instances == [""]:
        return {number: row for (_, number), row in table.items()}
    own = {number: row for (instance, number), row in table.items() if instance == contents.instance.split(".")[0]}
    if not own:
        raise InputError(f"has the nodes of {', '.join(instances[:8])}, but {name} does not make one of them the plate")
    return own


def _printed_in(deck: Contents, point: int, row: dict[str, float]) -> Array:
    """A row's axes; NaN if the deck asks for both kinds and the row does not tell."""
    if point not in deck.bases or not row.get(LOCAL, deck.printed_axes != {"global"}):
        return np.eye(3)
    return deck.bases[point] if LOCAL in row or len(deck.printed_axes) < 2 else np.full((3, 3), np.nan)


def _turn(columns: dict[str, Array], vector: tuple[str, ...], bases: Array, deck: str) -> None:
    """From each node's own axes. A component is dropped if it needs one that was not printed."""
    own = {k: columns.pop(key) for k, key in enumerate(vector) if key in columns}
    if np.isnan(bases).any():
        if "w" in columns:  # the user's own choice, which is taken as it stands
            return
        raise InputError(f"counts in local axes that cannot be read from {deck}; print the results in global ones")
    for axis, key in enumerate(vector):
        needed = [k for k in range(3) if np.abs(bases[:, k, axis]).max() > 1e-9]
        if own.keys() >= set(needed):
            columns[key] = np.sum([bases[:, k, axis] * own[k] for k in needed], axis=0)


def cell_size(contents: Contents) -> float | None:
    """The side of a square as large as an average quad, or as two triangles."""
    area = count = 0.0
    for kind, rows in contents.cells:
        if corners := 3 * kind.startswith("triangle") + 4 * kind.startswith("quad"):
            a, b, c, d = contents.points[rows[:, [0, 1, 2, corners - 1]]].transpose(1, 0, 2)
            area += float(np.linalg.norm(np.cross(c - a, d - b), axis=1).sum()) / 2
            count += len(rows) * (corners - 2) / 2
    return (area / count) ** 0.5 if area > 0 else None
