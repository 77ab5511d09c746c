"""Results made small for a history: figures cut to what the pages show and the gate compares, and then compressed."""

import lzma
from typing import Any

from platebench.base.errors import InputError
from platebench.benchmarks.results.quantities import leading_error, peak_level, scales_of

SUFFIX = ".json.xz"
_MAGIC = b"\xfd7zXZ\x00"
_LARGEST = 2**30  # bytes when unpacked: a thousand catalogues, and no threat to memory
_DRIFT = 1e-8  # by which rounding may move a tracked value or a leading error: a hundredth of the gate's default

Record = dict[str, Any]


def packed(text: str) -> bytes:
    return lzma.compress(text.encode(), filters=[{"id": lzma.FILTER_LZMA2, "preset": 6 | lzma.PRESET_EXTREME, "pb": 0}])


def unpacked(data: bytes) -> bytes:
    """Data that is not compressed comes back as it is."""
    if not data.startswith(_MAGIC):
        return data
    stream = lzma.LZMADecompressor()
    try:
        whole = stream.decompress(data, _LARGEST)
    except lzma.LZMAError as error:
        raise InputError(f"is a damaged xz file: {error}") from None
    if not stream.eof:
        raise InputError("is an xz file that is cut short, or far too large for results")
    return whole


def shortened(case: Record) -> Record:
    reference = case.get("reference")
    if reference and reference.get("errors"):
        case = case | {"reference": reference | {"errors": _each(reference["errors"], ".2e")}}
    unshown = ("limits", "extrapolation") if reference else ("limits",)
    studies = [{key: part for key, part in study.items() if key not in unshown} for study in case["studies"]]
    return {key: part for key, part in case.items() if key != "singularities"} | {
        "studies": [_study(study) for study in studies]
    }


def _study(study: Record) -> Record:
    scales = scales_of(study)
    short: Record = {"observed": _each(study["observed"], ".2f", 1e-3)}
    short["levels"] = [_level(level, scales, level is study["levels"][-1]) for level in study["levels"]]
    peak = peak_level(study)
    for level, kept in zip(study["levels"], short["levels"], strict=True):
        for key in ("memory_mb", "memory_is_bound") if level is not peak else ():
            kept.pop(key, None)
    if limit := study.get("extrapolation"):
        short["extrapolation"] = _each(limit, ".2e") | {"limit": _cut(limit.get("limit"), ".7g")}
    if "scales" in study:
        short["scales"] = _each(study["scales"], ".10g")
    return study | short


def _level(level: Record, scales: Record, finest: bool) -> Record:
    errors = _each(level["errors"], ".2e")
    leading = leading_error(level)
    if leading:
        errors[leading] = _cut(level["errors"][leading], ".2e", _DRIFT)
    forms = {"h": ".5e .4g", "time": ".2e .3f .1f", "effectivity": ".2f", "error_estimate": ".2e"}
    forms |= {"cpu_time": ".2e", "memory_mb": ".0f"}
    short = {key: _cut(level[key], form) for key, form in forms.items() if key in level}
    for name in scales.keys() & level.keys():
        short[name] = _cut(level[name], ".10g" if finest and name != "w" else ".0e", _DRIFT * (scales[name] or 0))
    return level | short | {"errors": errors, "orders": _each(level["orders"], ".2f")}


def _each(values: Record, form: str, leeway: float = float("inf")) -> Record:
    return {name: _cut(value, form, leeway) for name, value in values.items()}


def _cut(value: Any, form: str, leeway: float = float("inf")) -> Any:
    """The fewest digits that print alike in each of the forms, and stay within the leeway."""
    if not isinstance(value, float):
        return value
    shorter = (float(f"{value:.{digits}e}") for digits in range(17))
    near = (short for short in shorter if abs(short - value) <= leeway)
    return next((short for short in near if all(format(short, f) == format(value, f) for f in form.split())), value)
