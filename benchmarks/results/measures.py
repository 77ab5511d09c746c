"""The words that tell a reader what each stored error is, and how an outside solver's was measured."""

import re
from collections.abc import Mapping

from platebench.benchmarks.results.quantities import Record, is_self_compared, ordered_errors

ORDERED = ("L2", "H1", "energy", "modes")  # the errors whose orders count
INTEGRATED, LEFT_OUT = "integrated over the cells", "left out"
H1_MEANING = "H1 is the seminorm: the L2 norm of the slopes, or of a thick plate's rotations."
SAMPLED_MEANING = (
    "A norm that is taken at points holds no error of interpolation, but may fall faster than the true one, "
    "for which the answer needs in_cells."
)


def measure_name(key: str) -> str:
    return "H1 seminorm" if key == "H1" else key


def measured_text(measured: Mapping[str, str]) -> str:
    """From the words for each norm."""
    groups = {how: [measure_name(norm) for norm in measured if measured[norm] == how] for how in measured.values()}
    return "; ".join(f"{', '.join(norms)}: {how}" for how, norms in groups.items())


def sampled_in(text: str) -> list[str]:
    """The norms that a `measured_text` says are taken at points."""
    groups = (group.partition(": ") for group in text.split("; "))
    sampled = " ".join(norms for norms, _, how in groups if not how.startswith((INTEGRATED, LEFT_OUT)))
    return re.findall("|".join(ORDERED), sampled)


def order_remark(study: Record) -> str:
    """What sets its leading order apart from one in the true energy norm."""
    if not study.get("measured") or not (leading := next(iter(ordered_errors(study)), None)):
        return ""
    remarks = [f"in {measure_name(leading)}"] * (leading != "energy") + ["at points"] * (leading in study["sampled"])
    return " ".join(["order", *remarks]) if remarks else ""


def is_meshed(study: Record) -> bool:
    """An outside solver's study names its `cells`, also if it crashed or was skipped."""
    return study["kind"] == "mesh" or "cells" in study


def compared_studies(case: Record) -> list[Record]:
    """Those on meshes, if an outside solver is among them."""
    studies = [study for study in case["studies"] if is_meshed(study)]
    return studies if any("cells" in study and study["levels"] for study in studies) else []


def comparison_table(case: Record) -> tuple[list[str], list[list[str]]]:
    """The heading and a row for each of the `compared_studies`: its finest error and its orders, by norm."""
    studies = compared_studies(case)
    norms = [
        norm for norm in ORDERED if any(norm in (*study["observed"], *study.get("measured", ())) for study in studies)
    ]
    heading = ["method", "verdict", "finest h"]
    heading += [title for norm in norms for title in (measure_name(norm), "order", "expected")]
    rows = []
    for study in studies:
        if not study["levels"]:
            rows.append([study["method"], study["verdict"], *["-"] * (len(heading) - 2)])
            continue
        finest = study["levels"][-1]
        rows.append([study["method"], study["verdict"], f"{finest['h']:.4g}"])
        for norm in norms:
            mark = "*" * (norm in finest["limited"]) + "†" * (norm in study.get("sampled", ()))
            error = None if is_self_compared(study) else finest["errors"].get(norm)
            rows[-1].append("-" if error is None else f"{mark}{error:.2e}")
            rows[-1] += [
                "-" if (order := study[key].get(norm)) is None else f"{order:.2f}" for key in ("observed", "expected")
            ]
    return heading, rows


def comparison_note(case: Record) -> str:
    is_sampled = any(study.get("sampled") for study in compared_studies(case))
    note = "Relative errors on the finest mesh, and orders over the last three."
    if twins := [study["method"] for study in compared_studies(case) if "hash" in study]:
        note += f" Those of {' and '.join(twins)} are against this plate's twin under the declared theory."
    return f"{note} Those marked † are taken at points. {SAMPLED_MEANING}" if is_sampled else note
