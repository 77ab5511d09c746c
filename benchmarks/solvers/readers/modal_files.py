"""A file of frequencies or load factors, perhaps with the shapes, in any of the formats that `check` reads."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from platebench.base.arrays import Array
from platebench.base.errors import LARGEST_NUMBER, InputError, located
from platebench.base.files import decode, read_bytes, read_text
from platebench.benchmarks.solvers.readers import frd
from platebench.benchmarks.solvers.readers.listings import DIALECTS, Dialect, Table, dialect_of, read_tables
from platebench.benchmarks.solvers.readers.modal import ModalResult, circular, modal_schema, wrong_kind
from platebench.benchmarks.solvers.readers.nodal import COORDINATES, MOVES, along, own_axes, stacked
from platebench.benchmarks.solvers.readers.placements import Frame, orientations, read_axes, read_origin, shifted
from platebench.benchmarks.solvers.readers.printed import cell_size, deck_beside, placed, why_empty
from platebench.benchmarks.solvers.readers.spectra import read_spectra, solution_of
from platebench.benchmarks.solvers.readers.tables import read_table
from platebench.cases.analysis import BUCKLING, VIBRATION
from platebench.cases.case import Case
from platebench.cases.geometry import Geometry
from platebench.meshes.formats.choice import LARGEST_FILE
from platebench.meshes.planes import described, spelled

Shapes = list[dict[str, Array]]  # each mode's columns at the same points, in the file's frame
_WITHOUT_VALUES = (".vtu", ".vtk", ".xdmf", ".xmf", ".msh")
_SAME_PLACE = 1e-4  # of the plate's size: more than six digits blur, and less than any cell


def read_modes(
    case: Case,
    path: str | Path,
    field: str | None = None,
    origin: str | Sequence[float] | None = None,
    axes: str | None = None,
) -> ModalResult:
    """`field` names a table's column of values. `origin` and `axes` place the shapes, as they do static results."""
    path = Path(path)
    analysis = case.analysis.type
    with located(file=path):
        if path.suffix.lower() in _WITHOUT_VALUES:
            raise InputError(f"is read for static cases only; give the modes of this {analysis} case as a table")
        data = read_bytes(path, LARGEST_FILE)
        if not data.strip():
            raise InputError("is empty")
        if path.suffix.lower() == ".frd":
            result, shapes = _from_frd(path, data, analysis)
        elif dialect := dialect_of(path, data):
            result, shapes = _from_listing(path, decode(data), dialect, analysis)
        else:
            result, shapes = _from_table(path, data, field, analysis)
        if analysis == BUCKLING and (reversed_ := result.values < 0).any() and not reversed_.all():
            note = f"{reversed_.sum()} negative load factors belong to the reversed forces, and are left out"
            printed = None if result.printed is None else result.printed[~reversed_]
            result = replace(result, values=result.values[~reversed_], printed=printed, notes=(*result.notes, note))
            shapes = [shape for shape, out in zip(shapes, reversed_, strict=False) if not out]
        return _with_shapes(result, shapes, case.geometry, origin, axes) if shapes else result


def _from_frd(path: Path, data: bytes, analysis: str) -> tuple[ModalResult, Shapes]:
    values, points, moves, printed, notes, unused = frd.modes_of(data, analysis)
    shapes = [dict(zip((*COORDINATES, *MOVES), np.hstack([points, each]).T, strict=True)) for each in moves]
    return ModalResult(str(path), values, notes=tuple(notes), printed=printed, unused=tuple(unused)), shapes


def _from_listing(path: Path, text: str, dialect: Dialect, analysis: str) -> tuple[ModalResult, Shapes]:
    if not (spectra := read_spectra(text, dialect)):
        raise InputError(f"holds no table of eigenvalues; {why_empty(text, 'a step that finds them')}")
    deck = deck_beside(path, dialect)
    held = [each.analysis for each in spectra]
    if dialect in (DIALECTS["Nastran"], DIALECTS["punch"]):
        solution = solution_of(text) or (solution_of(read_text(path.with_name(deck[0]))) if deck else None)
        held = [each or solution for each in held]
    if not (fitting := [k for k, each in enumerate(held) if each in (analysis, None)]):
        raise wrong_kind(held[-1], analysis)
    values = spectra[fitting[-1]].values(analysis)
    notes = _numbering(list(values))
    if len(spectra) > 1:
        notes.append(f"it holds {len(spectra)} tables of eigenvalues; number {fitting[-1] + 1} is used")
    tables = _printed_shapes(text, dialect, [each.line for each in spectra], fitting[-1])
    shapes: Shapes = []
    if deck and tables.keys() >= values.keys():
        nodes = sorted(set.intersection(*(set(tables[mode]) for mode in values)))
        shapes = [placed({node: tables[mode][node] for node in nodes}, deck, dialect)[0] for mode in values if nodes]
    elif tables:
        why = "some modes lack one" if deck else "no deck of the same name lies beside it to give their coordinates"
        notes.append(f"its shapes are not used, since {why}")
    size = cell_size(deck[1]) if deck else None
    return ModalResult(str(path), np.array(list(values.values())), size=size, notes=tuple(notes)), shapes


def _printed_shapes(text: str, dialect: Dialect, starts: list[int], chosen: int) -> dict[int, Table]:
    """By mode, those that follow one table of eigenvalues. The tables begin at the lines `starts`."""

    def before(line: int | None) -> dict[int, Table]:
        head = text if line is None else "".join(f"{each}\n" for each in text.split("\n")[: line - 1])
        return {mode: table for (_, mode), table in read_tables(head, dialect, None).items() if mode}

    earlier = before(starts[chosen]) if chosen else {}
    upto = before([*starts, None][chosen + 1])
    return {} if upto == earlier else upto


def _from_table(path: Path, data: bytes, field: str | None, analysis: str) -> tuple[ModalResult, Shapes]:
    table = read_table(data, modal_schema(field, analysis))
    columns = dict(table.columns)
    names = table.names
    notes = table.notes
    printed = columns.pop("value")
    modes = columns.pop("mode", np.arange(len(printed)) + 1)
    numbers, first, mode_of = np.unique(modes, return_index=True, return_inverse=True)
    if not np.array_equal(printed, printed[first][mode_of], equal_nan=True):
        raise InputError("gives one mode two values; save one file a mesh")
    shapes = [{key: each[mode_of == k] for key, each in columns.items()} for k in range(len(numbers)) if columns]
    shapes = [{key: each[np.lexsort(stacked(s, COORDINATES).T)] for key, each in s.items()} for s in shapes]
    if not all(np.array_equal(stacked(s, COORDINATES), stacked(shapes[0], COORDINATES)) for s in shapes):
        raise InputError("does not give every mode's shape at the same points")
    values, converted = circular(printed[first], names["value"]) if analysis == VIBRATION else (printed[first], [])
    notes = [*notes, *converted, *_numbering(numbers.tolist())]
    result = ModalResult(str(path), values, notes=tuple(notes), printed=printed[first], unused=tuple(table.unused))
    return result, shapes


def _numbering(modes: Sequence[float]) -> list[str]:
    for before, after in zip(modes, modes[1:], strict=False):
        if after != before + 1:
            raise InputError(f"its modes jump from {before:g} to {after:g}; give them all, up to the last one judged")
    return [f"its first mode has the number {modes[0]:g}"] if modes[0] not in (0, 1) else []


def _with_shapes(
    result: ModalResult, shapes: Shapes, geometry: Geometry, origin: str | Sequence[float] | None, axes: str | None
) -> ModalResult:
    """A shape has no sign and may be any mix of a double mode, so only the outline can tell the frame."""
    points = stacked(shapes[0], COORDINATES)
    if not (np.abs(points) < LARGEST_NUMBER).all():
        raise InputError("a point has a coordinate that is not a finite number")
    plane = own_axes(_typical(shapes))
    own = getattr(geometry, "axes", None)
    result = replace(result, motions=_motions(shapes, points, plane))
    start = np.zeros(3) if origin is None else read_origin(origin, plane)
    if axes is not None:
        choices = [np.vstack([read_axes(axes), plane[2]])[:3]]
    elif own is not None and abs(own[2] @ plane[2]) > 1 - 1e-6:
        choices = [own]
    else:
        choices = [plane] if spelled(plane[2]) == "Z" else orientations(geometry, points, plane)
    fitting = [frame for each in choices if (frame := Frame(start, each)).holds(geometry, points)]
    if len(fitting) != 1:
        moved = filter(None, (shifted(geometry, points, each) for each in choices))
        hint = next((f"{f.origin_option(geometry.size)} {f.axes_option()}" for f in fitting or moved), None)
        if hint is None:
            raise InputError("the points of its shapes lie outside the plate; is it a result of this case?")
        note = f"its shapes are not used, since the outline does not settle their frame; give it, as in {hint}"
        return replace(result, notes=(*result.notes, note))
    [frame] = fitting
    notes = [] if np.array_equal(frame.axes, np.eye(3)) else [f"frame taken: {described(frame.axes)}"]
    w = np.array([along(shape, frame.axes[2]) for shape in shapes])
    return replace(result, points=frame.flat(points), shapes=w, notes=(*result.notes, *notes))


def _typical(shapes: Shapes) -> dict[str, Array]:
    """The points, and how they move in most modes. Points on a line tell their plane by that."""
    moves = np.nan_to_num(np.abs([stacked(shape, MOVES) for shape in shapes]), posinf=0)
    moves = (moves / np.maximum(moves.max(axis=(1, 2), keepdims=True), 1e-300)).mean(axis=0)
    return shapes[0] | {key: moves[:, k] for k, key in enumerate(MOVES) if key in shapes[0]}


def _motions(shapes: Shapes, points: Array, plane: Array) -> Array | None:
    """Those of the middle surface: a solid's faces move in the plane as it bends, but their mean does not."""
    if not any(key in shapes[0] and np.abs(plane[:2, k]).max() > 1e-6 for k, key in enumerate(MOVES)):
        return None
    flat = points @ plane[:2].T
    tree = KDTree(flat)
    above = tree.sparse_distance_matrix(tree, _SAME_PLACE * np.ptp(flat, axis=0).max(), output_type="coo_matrix")
    above.data[:] = 1
    sways = [above @ (stacked(shape, MOVES) @ plane[:2].T) / np.asarray(above.sum(axis=1)) for shape in shapes]
    return np.dstack([sways, [along(shape, plane[2]) for shape in shapes]])
