"""One solution as text, from what `solve --json` prints."""

import math
from typing import Any

from platebench.reports.formatting import printable
from platebench.reports.terminal import aligned

_FIELDS = ("x", "y", "w", "Mx", "My", "Mxy")


def answer_text(answer: dict[str, Any]) -> str:
    sizes = [f"{answer[key]:,} {noun}" for key, noun in (("dofs", "unknowns"), ("terms", "terms")) if answer[key]]
    lines = [", ".join([f"{answer['case']} by {answer['method']}", *sizes])]
    lines += _modes(answer) if "modes" in answer else _points(answer)
    if forces := answer.get("reactions"):
        lines += ["", *_reactions(forces)]
    return printable("\n".join(lines))


def _points(answer: dict[str, Any]) -> list[str]:
    estimate = answer["error_estimate"]
    error = "not estimated (use --tol)" if estimate is None else f"{estimate:.1e} of the largest deflection"
    rows = [[*_FIELDS, "error of M"]]
    for point in answer["points"]:
        values = ["unbounded" if point[key] is None else f"{point[key]:.10g}" for key in _FIELDS]
        rows.append([*values, _shown(point["M_error"], ".0e")])
    return [f"Error of w: {error}", *aligned(rows)]


def _modes(answer: dict[str, Any]) -> list[str]:
    modes = answer["modes"]
    vibrates = answer["analysis"] == "vibration"
    columns = {"mode": [str(k + 1) for k in range(len(modes))]}
    columns["circular frequency" if vibrates else "load factor"] = [f"{mode['value']:.12g}" for mode in modes]
    if vibrates:
        columns["cycles"] = [f"{mode['value'] / math.tau:.8g}" for mode in modes]
    columns["relative error"] = [_shown(mode["error_estimate"], ".0e") for mode in modes]
    for key in ("lower", "upper"):
        if any(mode[key] is not None for mode in modes):
            columns[f"{key} bound"] = [_shown(mode[key], ".15g") for mode in modes]
    for point in answer["points"]:
        columns[f"shape at ({point['x']:g}, {point['y']:g})"] = [f"{w:.5f}" for w in point["shapes"]]
    return aligned([list(columns), *map(list, zip(*columns.values(), strict=True))])


def _reactions(forces: dict[str, Any]) -> list[str]:
    named = {**forces["edges"], **{f"({p['x']:g}, {p['y']:g})": p["force"] for p in forces["points"]}}
    for kind in ("wall", "spring"):
        named |= {f"{kind} {i}": force for i, force in enumerate(forces[f"{kind}s"], 1)}
    named |= {"soil": forces["soil"]} if forces["soil"] else {}
    table = [[name, f"{force:.8g}"] for name, force in {**named, "total": forces["total"]}.items()]
    return aligned([["support", "reaction"], *table], left=1)


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
