"""The forms in which a Python function may give its modes."""

from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import LARGEST_NUMBER, InputError
from platebench.benchmarks.solvers.readers.modal import ModalResult, wrong_kind
from platebench.cases.case import Case
from platebench.solutions.modal import ModalSolution

_VALUES, _SHAPES = ("value", "values"), ("w", "uz", "shape", "shapes")
_IN_PLANE = (("u", "ux"), ("v", "uy"))
_FORMS = "must be an array of the modes' values, or a dictionary with `value` and perhaps their shapes `w`"


def modal_result(name: str, answer: Any, case: Case, points: Array, field: str | None) -> ModalResult:
    """`points` are the mesh's, at which the shapes are given unless the answer has its own x and y."""
    if isinstance(answer, ModalSolution):
        if answer.case.analysis.type != case.analysis.type:
            raise wrong_kind(answer.case.analysis.type, case.analysis.type)
        return ModalResult(name, answer.values, points, answer.shapes(*points.T))
    if isinstance(answer, tuple) and len(answer) == 2 and not np.isscalar(answer[0]):
        answer = {field or "value": answer[0], "w": answer[1]}
    table = answer if hasattr(answer, "keys") else {field or "value": answer}
    unread = {str(key).lower(): key for key in table.keys()}  # noqa: SIM118

    def column(*names: str) -> Array | None:
        found = next((table[unread.pop(name)] for name in names if name in unread), None)
        if found is None:
            return None
        try:
            numbers = np.array(found, complex)
        except (TypeError, ValueError):
            raise InputError(_FORMS) from None
        if (np.abs(numbers.imag) > 1e-8 * np.abs(np.nan_to_num(numbers)).max(initial=0)).any():
            raise InputError(f"has complex numbers in {names[0]}")
        return numbers.real

    values = column(field.lower()) if field else column(*_VALUES)
    shapes = column(*_SHAPES)
    if values is None or not values.size or values.squeeze().ndim > 1:
        raise InputError(_FORMS)
    values = values.reshape(-1)
    if shapes is None and len(values) == len(points):
        raise InputError(f"has a value for each of the {len(points)} nodes, but this case asks for modes")
    if shapes is None:
        return ModalResult(name, values, unused=tuple(map(str, unread.values())))
    x, y = column("x"), column("y")
    if x is not None and y is not None:
        if x.size != y.size or not (np.abs([x, y]) < LARGEST_NUMBER).all():
            raise InputError("must give a finite x and y for each point")
        points = np.column_stack([x.ravel(), y.ravel()])
    form = (len(values), len(points))
    motions = None
    if shapes.shape in ((*form, 3), (*form, 6)):  # a shell's displacements, and perhaps its rotations
        motions = shapes[..., :3]
        shapes = shapes[..., 2]
    elif any(key in unread for names in _IN_PLANE for key in names):
        parts = [*(column(*names) for names in _IN_PLANE), shapes]
        motions = np.dstack([np.zeros(form) if part is None else _by_mode(part, form) for part in parts])
    unused = tuple(map(str, unread.values()))
    return ModalResult(name, values, points, _by_mode(shapes, form), motions=motions, unused=unused)


def _by_mode(shapes: Array, form: tuple[int, int]) -> Array:
    shapes = np.atleast_2d(shapes)
    for turned in (shapes, shapes.T):
        if turned.shape == form:
            return turned
    raise InputError(f"has shapes of the form {shapes.shape}, for {form[0]} modes at {form[1]} points")
