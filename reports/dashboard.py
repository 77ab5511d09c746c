"""A static site over a history: the grid of cases by solver, and one page a case."""

import hashlib
import json
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import Any

from platebench.base.files import write_atomically
from platebench.benchmarks.gate.trends import History, Sample, Trend
from platebench.benchmarks.results.quantities import is_exact, is_self_compared
from platebench.reports.page import render
from platebench.reports.run_report import case_sections

_RANKS = {"failed": 0, "regressed": 0, "slower": 1, "not run": 2, "inconclusive": 2, "passed": 3, "left out": 4}
_FIGURES = Sample._fields[2:]
_FORMS = {"unknowns": ".9g", "nodes": ".9g"}


def dashboard_files(history: History) -> list[str]:
    return ["index.html", "cases/runs.js", *map(_page, history.trends)]


def _page(name: str) -> str:
    return f"cases/{hashlib.sha256(ascii(name).encode()).hexdigest()[:12]}.html"


def write_dashboard(history: History, folder: Path) -> Path:
    names = sorted(history.trends)
    pages = {name: _page(name) for name in names}
    records = []
    for name in names:  # solvers may have been run apart, so each shows its own latest study
        studies = [trend.latest for trend in history.trends[name].values() if "method" in trend.latest]
        records.append(history.cases[name] | {"studies": studies})
    for name, record, section in zip(names, records, case_sections(records), strict=True):
        trends = history.trends[name]
        data = [_chart_data(solver, trend) for solver, trend in trends.items()]
        shown = section if record["studies"] or record["error"] else ""  # else every solver has come to refuse it
        page = render("trend.html", name=name, trends=trends, history=history, data=data, section=shown, exact=is_exact)
        write_atomically(folder / pages[name], page)
    write_atomically(folder / "cases" / "runs.js", f"const runs = {json.dumps(history.runs, separators=(',', ':'))};\n")
    use = Counter(solver for trends in history.trends.values() for solver in trends)
    states = Counter(history.state(trend) for trends in history.trends.values() for trend in trends.values())
    names.sort(key=lambda name: min((_RANKS[history.state(t)] for t in history.trends[name].values()), default=3))
    solvers = [solver for solver, _ in use.most_common()]
    grid = {"states": states, "names": names, "solvers": solvers, "pages": pages, "costs": _costs, "exact": is_exact}
    return write_atomically(folder / "index.html", render("dashboard.html", history=history, **grid))


def _costs(sample: Sample) -> str:
    """What is known, each under its own name."""
    figures = [
        sample.unknowns and f"{sample.unknowns:,.0f} unknowns" or sample.nodes and f"{sample.nodes:,.0f} nodes",
        sample.cpu_time and f"CPU {sample.cpu_time:.3g} s" or sample.seconds and f"wall time {sample.seconds:.3g} s",
        sample.memory and f"{sample.memory:,.0f} MB" or sample.memory_bound and f"≤ {sample.memory_bound:,.0f} MB",
    ]
    return ", ".join(text.replace(" ", "\N{NO-BREAK SPACE}") for text in figures if text)


def _chart_data(solver: str, trend: Trend) -> dict[str, Any]:
    """`missed` counts, for each sample, the runs so far without one."""
    columns = {key: _column([getattr(each, key) for each in trend.samples], _FORMS.get(key, ".3g")) for key in _FIGURES}
    columns["missed"] = _column([sample.run - k for k, sample in enumerate(trend.samples)], "d")
    marks = {"onsets": [run for run, _ in trend.onsets], "redefined": trend.redefined}
    marks["caught"] = [each.run for each in trend.slowdowns if each.is_caught]
    marks["noticed"] = [each.run for each in trend.slowdowns if not each.is_caught]
    what = "difference" if is_self_compared(trend.latest) else "error"
    return {"name": solver, "measure": trend.measure, "what": what, "columns": columns, **marks}


def _column(values: list[Any], form: str) -> str:
    """Figures apart by spaces, with "*n" after one that stands n times and "-" for none."""
    stretches = groupby("-" if value is None else format(value, form) for value in values)
    counted = ((text, len(list(same))) for text, same in stretches)
    return " ".join(text if count == 1 else f"{text}*{count}" for text, count in counted)
