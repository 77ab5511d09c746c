"""What every reader of stored results may rely on."""

from typing import Any

from platebench.base.errors import InputError

# A dict lists required keys, "*" stands for any key, and "?" marks an optional one. A set lists the allowed words.
_NUMBER = (int, float, type(None))
_TEXT = (str, type(None))
_LEVEL = {"errors": {"*": _NUMBER}, "orders": {"*": _NUMBER}, "limited": {"*": str}}
_OPTIONAL = {f"{key}?": _NUMBER for key in ("h", "terms", "dofs", "time", "cpu_time", "memory_mb", "w", "effectivity")}
_STUDY = {
    "method": str,
    "kind": str,
    "verdict": {"passed", "failed", "inconclusive"},
    "reason": str,
    "judged?": [str],
    "stored?": str,
    "counted?": str,
    "hash?": _TEXT,
    "slowdown?": str,
    "scale?": _NUMBER,
    "scales?": {"*": _NUMBER},
}
_ORDERS = {"expected": {"*": _NUMBER}, "observed": {"*": _NUMBER}, "levels": [_LEVEL | _OPTIONAL]}
_CASE = {"name": str, "hash": _TEXT, "error": _TEXT, "tags?": [str], "studies": [_STUDY | _ORDERS]}
_RUN = {"created": str, "label": _TEXT, "writer?": str, "environment": dict, "left_out?": [str], "cases": [_CASE]}
_RUN |= {"solvers?": {"*": _TEXT}, "unjudged?": [dict.fromkeys(("case", "method", "outcome", "reason"), str)]}


def check_shape(data: Any) -> None:
    if fault := _fault(data, _RUN):
        raise InputError(fault[1], fault[0].lstrip("."))


def _fault(value: Any, shape: Any) -> tuple[str, str] | None:
    """The key and the cause of the first misfit. Plain values are tested in line, for the sake of long histories."""
    if type(shape) is dict and type(value) is dict:
        for name, inner in shape.items():
            for key in value if name == "*" else (name.rstrip("?"),):
                if key not in value:
                    if name[-1] != "?":
                        return f".{key}", "is missing"
                elif not (inner is _NUMBER and type(value[key]) is float) and (fault := _fault(value[key], inner)):
                    return f".{key}{fault[0]}", fault[1]
    elif type(shape) is list and type(value) is list:
        for index, item in enumerate(value):
            if fault := _fault(item, shape[0]):
                return f"[{index}]{fault[0]}", fault[1]
    elif type(shape) in (dict, list) or not (str(value) in shape if type(shape) is set else isinstance(value, shape)):
        return "", f"has a value that does not belong there: {str(value)[:40]!r}"
    return None
