"""The audit as a page, as files and as text."""

import json
import textwrap
from pathlib import Path

import pandas as pd

from platebench.base.files import write_atomically
from platebench.benchmarks.audit.figures import FIGURES
from platebench.benchmarks.audit.formula import FormulaAudit
from platebench.benchmarks.audit.running import CAVEAT, Audit
from platebench.benchmarks.audit.validity import MAPS
from platebench.reports.audit_plots import maps_figure, panels_figure
from platebench.reports.page import figure_html, render
from platebench.reports.tables import write_csv
from platebench.reports.terminal import aligned

AUDIT_FILES = ("audit.json", "claims.csv", "index.html")
FORMULA_FILES = ("audit.json", "points.csv", "index.html")


def write_audit(audit: Audit, folder: Path) -> None:
    record = audit.to_json()
    write_atomically(folder / "audit.json", json.dumps(record, indent=1, allow_nan=False) + "\n")
    write_csv(pd.DataFrame(record["claims"]), folder / "claims.csv")
    names = [paper.name for paper in audit.papers]
    maps = {name: figure_html(maps_figure(list(MAPS[name]())), "Maps of the error") for name in names if name in MAPS}
    figures = {
        name: [
            (caption, figure_html(panels_figure(panels), caption, raster=True)) for caption, panels in FIGURES[name]()
        ]
        for name in names
        if name in FIGURES
    }
    write_atomically(
        folder / "index.html", render("audit.html", audit=audit, caveat=CAVEAT, maps=maps, figures=figures)
    )


def write_formula_audit(audit: FormulaAudit, folder: Path) -> None:
    write_atomically(folder / "audit.json", json.dumps(audit.to_json(), indent=1, allow_nan=False) + "\n")
    write_csv(pd.DataFrame(audit.points), folder / "points.csv")
    picture = figure_html(maps_figure([audit.map]), "Map of the error")
    write_atomically(folder / "index.html", render("formula.html", audit=audit, picture=picture))


def audit_text(audit: Audit) -> str:
    lines = []
    for finding in audit.findings:
        lines += [f"{finding.source}: {finding.title}"]
        if finding.major:
            lines += [textwrap.fill(finding.text, 110, initial_indent="  ", subsequent_indent="  "), ""]
    rows = [[paper.source, *map(str, audit.counts(paper.name).values())] for paper in audit.papers]
    table = aligned([["claims", *audit.counts()], *rows, ["all", *map(str, audit.counts().values())]], left=1)
    return "\n".join([*lines, "", *table, "", textwrap.fill(CAVEAT, 110)])
