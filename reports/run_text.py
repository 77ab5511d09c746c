"""A run's results in the terminal."""

from collections import Counter
from typing import Any

from rich.console import Console
from rich.text import Text

from platebench.benchmarks.results import measures as words
from platebench.benchmarks.results.quantities import counted, finest_error, is_self_compared, leading_orders, low_order
from platebench.benchmarks.results.records import Record, Results, case_verdict
from platebench.reports.formatting import order_text, printable, scientific, seconds_text
from platebench.reports.terminal import aligned, console

_STYLES = {"passed": "green", "inconclusive": "yellow", "failed": "bold red"}


def print_results(results: Results, tables: bool) -> None:
    """With `tables`, every study in full; without, one line a family. Then whatever did not pass."""
    out = console()
    for case, study in results.studies() if tables else ():
        title = printable(f"\n{case['name']}, {study['method']}: ")
        out.print(Text.assemble((title, "bold"), (study["verdict"], _STYLES[study["verdict"]])))
        out.print(printable(f"{study['reason']}. {study['expected_reason']}".strip()))
        for line in (*_level_lines(study), *_mode_lines(study)):
            out.print(line)
        if study.get("measured"):
            out.print(printable(f"How it was measured: {words.measured_text(study['measured'])}."))
        for note in study.get("notes", ()):
            out.print(printable(f"Note: {note}."))
    for case in filter(words.compared_studies, results.cases if tables else ()):
        heading, rows = words.comparison_table(case)
        out.print(Text(printable(f"\n{case['name']}"), "bold"))
        for line in (*aligned([heading, *rows], 2), words.comparison_note(case)):
            out.print(printable(line))
    out.print()
    if tables:
        _print_rows(out, _study_rows(results), left=3)
    else:
        _print_rows(out, _family_rows(results), left=1)
    for case in results.cases:
        remarks = [f"{s['method']} {s['verdict']}: {s['reason']}" for s in case["studies"] if s["verdict"] != "passed"]
        for remark in filter(None, [case["error"], *remarks, *(case["notes"] if tables or remarks else ())]):
            out.print(printable(f"{case['name']}: {remark}"))
    shown = {(case["name"], study["method"]) for case, study in results.studies()}
    for each in results.data.get("skipped", ()):
        if (each["case"], each["method"]) not in shown:
            out.print(printable(f"{each['case']}: {each['method']} skipped: {each['reason']}"))
    counts = Counter(case_verdict(case) for case in results.cases)
    out.print("Cases: " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in _STYLES))
    if left_out := results.data.get("left_out"):
        out.print(f"{len(left_out)} more cases were left out, to keep this short; --all runs them too.")


def family_of(case: Record) -> str:
    return next(iter(case.get("tags") or ()), "others")


def _family_rows(results: Results) -> list[list[str]]:
    rows = [["family", "cases", "studies", *_STYLES]]
    for family in sorted({family_of(case) for case in results.cases}):
        cases = [case for case in results.cases if family_of(case) == family]
        counts = Counter(map(case_verdict, cases))
        studies = sum(len(case["studies"]) for case in cases)
        rows.append([printable(family), str(len(cases)), str(studies), *(str(counts[v] or "-") for v in _STYLES)])
    return rows


def _study_rows(results: Results) -> list[list[str]]:
    rows = [["case", "method", "verdict", "order", "expected", "finest error", ""]]
    for case in results.cases:
        rows += [[printable(case["name"]), "", "failed", "", "", "", ""]] if case["error"] else []
        for study in case["studies"]:
            figures = [*map(order_text, leading_orders(study)), scientific(finest_error(study))]
            remarks = [words.order_remark(study), low_order(study)]
            if is_self_compared(study):
                remarks = [f"{figures[-1]} from the next mesh", *remarks]
                figures[-1] = "unknown"
            remark = "; ".join(filter(None, remarks))
            rows.append([printable(case["name"]), printable(study["method"]), study["verdict"], *figures, remark])
    return rows


def _print_rows(out: Console, rows: list[list[str]], left: int) -> None:
    """A last column without a heading holds remarks, which follow the figures as they are."""
    remarks = [row.pop() for row in rows] if not rows[0][-1] else [""] * len(rows)
    for row, line, remark in zip(rows, aligned(rows, left), remarks, strict=True):
        text = Text(f"{line}  {remark}".rstrip(), "bold" if row is rows[0] else "")
        if row[2] in _STYLES:
            text.highlight_regex(rf"(?<=  ){row[2]}\b", _STYLES[row[2]])
        out.print(text)


def _level_lines(study: dict[str, Any]) -> list[str]:
    if not study["levels"]:
        return []
    series = study["kind"] == "series"
    measures = [m for m in study["levels"][0]["errors"] if m not in _modes(study)]
    titles = (cell for m in measures for cell in (words.measure_name(m), "order"))
    rows = [["terms" if series else "h", counted(study), "time", *titles]]
    for level in study["levels"]:
        row = [
            str(level["terms"]) if series else f"{level['h']:.4g}",
            str(level["dofs"] or "-"),
            seconds_text(level["time"]),
        ]
        for m in measures:
            row += [_marked_error(level, m), order_text(level["orders"][m])]
        rows.append(row)
    if study["expected"]:
        rows.append(
            ["expected", "", "", *(cell for m in measures for cell in ("", order_text(study["expected"].get(m))))]
        )
    limits = sorted({cause for level in study["levels"] for cause in level["limited"].values()})
    lines = aligned(rows)
    if is_self_compared(study):
        lines.insert(0, "There is no reference. These are differences from the next mesh, not errors:")
    if limits:
        lines.append(f"* limited by {' or '.join(limits)} error, and left out of the orders")
    return lines


def _marked_error(level: Record, name: str) -> str:
    error = scientific(level["errors"][name])
    return f"*{error}" if name in level["limited"] else error


def _modes(study: Record) -> list[str]:
    return [name for name in study.get("scales", ()) if name.startswith("mode")]


def _mode_lines(study: Record) -> list[str]:
    """Each mode on the finest level; the level table has only the worst of them."""
    compared = ["next mesh", "difference"] if is_self_compared(study) else ["reference", "error"]
    rows = [["", "value", *compared, "order"]]
    finest = (study["levels"] or [None])[-1]
    for name in _modes(study) if finest else ():
        error = _marked_error(finest, name)
        values = f"{finest[name]:.10g}", f"{study['scales'][name]:.10g}"
        rows.append([name, *values, error, order_text(study["observed"][name])])
    return aligned(rows) if len(rows) > 1 else []
