"""A case as a Nastran deck, in large fields. MYSTRAN runs such decks; MSC and Simcenter Nastran never have."""

import numpy as np

from platebench.benchmarks.solvers.decks.model import Model, model_objection
from platebench.benchmarks.solvers.decks.names import origin, safe_name, set_names
from platebench.benchmarks.solvers.decks.spare_modes import modes_asked
from platebench.cases.analysis import BUCKLING, STATIC, VIBRATION
from platebench.cases.case import Case
from platebench.cases.material import Isotropic

Field = int | float | str | None
_SOLUTIONS = {STATIC: 101, VIBRATION: 103, BUCKLING: 105}
_CELLS = {3: "CTRIA3", 4: "CQUAD4", 6: "CTRIA6", 8: "CQUAD8"}
_HOLDS, _LOADS, _HEAT, _MODES = 1, 2, 3, 4  # the numbers of the sets
_MIRRORED = 3  # the anisotropic material of a clockwise cell, whose second axis is -y


def nastran_objection(case: Case, element: str) -> str | None:
    return model_objection(case)


def nastran_deck(model: Model, element: str, *, forces: bool = False, dense: bool = False) -> str:
    """The element is that of as many nodes, unless it is one of MYSTRAN's thin ones, CTRIA3K and CQUAD4K.

    `forces` prints the cells' moments too. `dense` finds frequencies by Givens' method in place of Lanczos'.
    """
    loads = _loads(model)
    lines = [*_control(model, bool(loads)), *["  ELFORCE(ENGR) = ALL"] * forces, "BEGIN BULK"]
    lines.append(_card("PARAM", "AUTOSPC", "NO"))  # in metres it would hold the rotations of a thin sheet
    lines += _nodes(model)
    lines += _cells(model, element if element in ("CTRIA3K", "CQUAD4K") else _CELLS[model.cells.shape[1]])
    lines += [*_materials(model), *_lines_and_points(model), *loads, *_heat(model)]
    if dense:
        lines.append(_card("EIGR", _MODES, "MGIV", None, None, 1, modes_asked(model.case), None, None, "MASS"))
    elif not model.case.is_static:
        lowest = 0.0 if model.case.analysis.type == BUCKLING else None
        lines.append(_card("EIGRL", _MODES, lowest, None, modes_asked(model.case)))
    return "\n".join([*lines, "ENDDATA"]) + "\n"


def _card(name: str, *fields: Field) -> str:
    """Four fields of 16 columns a line, and lines in pairs."""
    texts = [_text(field).rjust(16) for field in fields]
    texts += [""] * (-len(texts) % 8)
    heads = [name + "*", *"*" * len(texts)]
    return "\n".join((heads[k].ljust(8) + "".join(texts[4 * k : 4 * k + 4])).rstrip() for k in range(len(texts) // 4))


def _text(field: Field) -> str:
    if not isinstance(field, float):
        return "" if field is None else str(field)
    return next(text for digits in (10, 9, 8) if len(text := f"{field + 0.0:.{digits}E}") <= 16)


def _control(model: Model, is_loaded: bool) -> list[str]:
    case = model.case
    lines = [f"SOL {_SOLUTIONS[case.analysis.type]}", "CEND", f"TITLE = {safe_name(case.name)}", "ECHO = NONE"]
    lines += [f"SPC = {_HOLDS}", "SUBCASE 1"]
    if is_loaded:
        lines.append(f"  LOAD = {_LOADS}")
    if case.thermal_strain:
        lines.append(f"  TEMPERATURE(LOAD) = {_HEAT}")
    if case.analysis.type == BUCKLING:
        lines.append("SUBCASE 2")
    if not case.is_static:
        lines.append(f"  METHOD = {_MODES}")
    return [*lines, "  DISPLACEMENT(PRINT,PUNCH) = ALL"]


def _nodes(model: Model) -> list[str]:
    lines = []
    for node, (x, y) in enumerate(model.points.tolist()):
        if node in model.axes:
            lines.append(_card("CORD2R", node + 1, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, *model.axes[node], 0.0))
        lines.append(_card("GRID", node + 1, None, float(x), float(y), 0.0, node + 1 if node in model.axes else None))
    for node, k in np.argwhere(model.prescribed).tolist():
        lines.append(_card("SPC", _HOLDS, node + 1, k + 1, float(model.prescribed[node, k])))
    at_zero = model.held & (model.prescribed == 0)
    held = np.array(["".join(map(str, np.flatnonzero(flags) + 1)) + "6" for flags in at_zero])
    for freedoms in np.unique(held).tolist():
        lines.append(_card("SPC1", _HOLDS, freedoms, *(np.flatnonzero(held == freedoms) + 1).tolist()))
    labels = set_names([name for name, _ in model.named_lines])
    for number, (label, (name, pairs)) in enumerate(zip(labels, model.named_lines, strict=True), 1):
        lines += [*origin(label, name, "$"), f"$ {label}", _card("SET1", number, *(np.unique(pairs) + 1).tolist())]
    return lines


def _cells(model: Model, name: str) -> list[str]:
    """Where the thickness varies each cell has a section of its own, since not every program reads that of corners."""
    case = model.case
    shear = (1, case.analysis.shear_factor) if case.is_thick else ()  # a shell without it is a Kirchhoff plate
    corner_thicknesses = [None] * 4 if name == "CQUAD8" else []  # on that card they come before the material's axis
    axis = [] if isinstance(case.material, Isotropic) else [*corner_thicknesses, 0]  # x of system 0
    thicknesses = [model.h] * len(model.cells) if case.has_constant_thickness else case.h(*model.centres.T).tolist()
    materials = np.where((model.senses < 0) & bool(axis), _MIRRORED, 1).tolist()
    numbers: dict[tuple[float, int], int] = {}
    sections = [numbers.setdefault(each, len(numbers) + 1) for each in zip(thicknesses, materials, strict=True)]
    lines = [_card("PSHELL", number, material, h, material, None, *shear) for (h, material), number in numbers.items()]
    for number, (section, nodes) in enumerate(zip(sections, (model.cells + 1).tolist(), strict=True), 1):
        lines.append(_card(name, number, section, *nodes, *axis))
    return lines


def _materials(model: Model) -> list[str]:
    material = model.case.material
    alpha = model.case.thermal_strain or None
    if isinstance(material, Isotropic):
        return [_card("MAT1", 1, material.E, None, material.nu, model.density, alpha)]
    moduli = {1: model.plane_stiffness[np.triu_indices(3)]}
    if (model.senses < 0).any():
        moduli[_MIRRORED] = moduli[1] * [1, 1, -1, 1, -1, 1]
    return [_card("MAT2", number, *each.tolist(), model.density, alpha, alpha) for number, each in moduli.items()]


def _lines_and_points(model: Model) -> list[str]:
    """Beams, springs, and the rotary inertia that Nastran's shells lack."""
    lines = [_card("MAT1", 2, 1.0, 1.0, 0.0)] if model.beams else []
    number = len(model.cells)
    for k, (B, C, pairs) in enumerate(model.beams, number + 1):
        lines.append(_card("PBAR", k, 2, 1.0, B, B, C))
        lines += [_card("CBAR", number + i, k, *pair, 0.0, 0.0, 1.0) for i, pair in enumerate((pairs + 1).tolist(), 1)]
        number += len(pairs)
    ground = len(model.points) + 1
    if model.springs.any():
        lines.append(_card("GRID", ground, None, *model.points[0].tolist(), 0.0, None, 123456))
    for i, (node, freedom) in enumerate(np.argwhere(model.springs).tolist(), number + 1):
        lines.append(
            _card("CELAS2", i, float(model.springs[node, freedom]), node + 1, freedom + 1, ground, freedom + 1)
        )
    number += int(np.count_nonzero(model.springs))
    for node, inertia in enumerate(model.rotary_inertia.tolist(), 1):
        if inertia:
            lines.append(_card("CONM2", number + node, node, 0, 0.0, 0.0, 0.0, 0.0, None, inertia, 0.0, inertia))
    return lines


def _loads(model: Model) -> list[str]:
    lines = []
    if pressure := float(model.uniform_pressure):  # it acts along each cell's normal
        lines += [
            _card("PLOAD4", _LOADS, cell, each) for cell, each in enumerate((pressure * model.senses).tolist(), 1)
        ]
    for name, loads in (("FORCE", model.loads[:, :3]), ("MOMENT", model.loads[:, 3:])):
        lines += [
            _card(name, _LOADS, int(k) + 1, 0, 1.0, *loads[k].tolist()) for k in np.flatnonzero(loads.any(axis=1))
        ]
    return lines


def _heat(model: Model) -> list[str]:
    """The expansion holds alpha dT, so the faces differ by one degree."""
    if not model.case.thermal_strain:
        return []
    thicknesses = (model.senses * model.case.h(*model.centres.T)).tolist()
    gradients = [_card("TEMPP1", _HEAT, number, 0.0, 1 / h) for number, h in enumerate(thicknesses, 1)]
    return [_card("TEMPD", _HEAT, 0.0), *gradients]
