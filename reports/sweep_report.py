"""A sweep's plots and files."""

import io
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from platebench.base.files import write_atomically
from platebench.benchmarks.results.measures import H1_MEANING, SAMPLED_MEANING, sampled_in
from platebench.reports.page import figure_html, render
from platebench.reports.plots import Curve, log_axes, norms_figure, plain
from platebench.reports.tables import latex_table, markdown_table, markdown_text, write_csv

_PLOTS = ("error-unknowns", "error-time", "error-parameter", "deflection-parameter", "modes-parameter", "norms")
_FORMATS = ("svg", "pdf")
SWEEP_FILES = ("sweep.csv", "sweep.md", "sweep.tex", "index.html", *(f"{a}.{b}" for a in _PLOTS for b in _FORMATS))
_EFFORTS = ("divisions", "terms", "tol", "layers", "degree")
_ERRORS = {
    "error_L2": "relative L2 error",
    "error_modes": "largest error of a mode",
    "error_estimate": "estimated error",
}
_MOST_LINES, _MOST_ROWS_SHOWN = 12, 500


def sweep_figures(frame: pd.DataFrame) -> dict[str, Figure]:
    """By name: the error against unknowns and time, and it and the leading quantity against the first varied key.

    Where `divisions` varies, "norms" has the error in each norm against the mesh size.
    """
    varied = frame.attrs.get("varied") or [key for key in frame.loc[:, :"status"] if key != "status"]
    error = next((key for key in _ERRORS if key in frame and frame[key].notna().any()), None)
    leading = frame.attrs.get("quantities", ["w"])[0]
    lines = [key for key in varied if key not in _EFFORTS] if set(varied) & set(_EFFORTS) else varied[1:]
    figures: dict[str, Figure | None] = {}
    plots = {"error-unknowns": ("dofs", error, lines), "error-time": ("time", error, lines)}
    for key in sorted(varied, key=lambda key: (key in _EFFORTS, not pd.api.types.is_numeric_dtype(frame[key])))[:1]:
        others = [other for other in varied if other != key]
        if "half_waves" in frame:
            figures["modes-parameter"] = _modes_figure(frame, key, others)
        else:
            plots["deflection-parameter"] = key, leading, others
        plots["error-parameter"] = key, error, others
    figures |= {name: _figure(frame, x, y, groups) for name, (x, y, groups) in plots.items() if y}
    if "divisions" in varied:
        figures["norms"] = _norms_figure(frame, [key for key in varied if key != "divisions"])
    return {name: figure for name, figure in figures.items() if figure}


def sweep_notes(frame: pd.DataFrame) -> list[str]:
    """What the columns do not say: what H1 is, and how an outside solver was measured."""
    notes = [H1_MEANING] if "error_H1" in frame else []
    done = frame[frame["status"] == "done"]
    if "measured" in frame:
        outside = done.dropna(subset="measured")
        for key in ("measured", "message"):
            notes += dict.fromkeys(
                f"{m}: {text}." for m, text in zip(outside["method"], outside[key], strict=True) if text
            )
        notes += [SAMPLED_MEANING] if any(map(sampled_in, outside["measured"])) else []
    if "counted" in frame:
        methods = done.dropna(subset="counted")["method"].unique()
        notes += [f"{method} does not report its unknowns, so its dofs are nodes." for method in methods]
    return notes


def write_sweep(frame: pd.DataFrame, folder: Path, title: str) -> None:
    write_csv(frame, folder / "sweep.csv")
    filled = frame.replace("", None).dropna(axis=1, how="all").drop(columns=["measured", "counted"], errors="ignore")
    notes = sweep_notes(frame)
    write_atomically(folder / "sweep.md", markdown_table(filled) + "".join(f"\n{markdown_text(n)}\n" for n in notes))
    write_atomically(folder / "sweep.tex", "".join(f"% {' '.join(n.split())}\n" for n in notes) + latex_table(filled))
    figures = sweep_figures(frame)
    for name, figure in figures.items():
        for suffix in _FORMATS:
            figure.savefig(stream := io.BytesIO(), format=suffix)
            write_atomically(folder / f"{name}.{suffix}", stream.getvalue())
    pictures = [figure_html(figure, name, raster=len(frame) > _MOST_ROWS_SHOWN) for name, figure in figures.items()]
    shown = filled.head(_MOST_ROWS_SHOWN).astype(object)
    rows = [["" if pd.isna(v) else f"{v:.5g}" if isinstance(v, float) else v for v in row] for row in shown.to_numpy()]
    table = {"columns": list(shown), "rows": rows, "total": len(frame)}
    page = render("sweep.html", title=title, pictures=pictures, notes=notes, **table)
    write_atomically(folder / "index.html", page)


def _figure(frame: pd.DataFrame, x: str, y: str, groups: list[str]) -> Figure | None:
    rows = frame.dropna(subset=[x, y])
    is_error = y.startswith("error_")
    rows = rows[rows[y] > 0] if is_error else rows
    if rows.empty:
        return None
    figure = Figure(figsize=(5.3, 3.8), layout="constrained")
    axes = figure.subplots()
    parts = list(rows.groupby(groups, dropna=False, sort=False)) if groups else [((), rows)]
    numeric = pd.api.types.is_numeric_dtype(rows[x])
    for values, part in parts if len(parts) <= _MOST_LINES else [((), rows)]:
        label = _label(groups, values)
        label += " (nodes)" if x == "dofs" and "counted" in part and part["counted"].notna().all() else ""
        part = part.sort_values(x) if numeric and x != "time" else part
        joined = numeric and len(parts) <= _MOST_LINES
        along = part[x].astype(float) if numeric else part[x].map(plain)
        axes.plot(along, part[y], "o-" if joined else "o", ms=3.5, label=plain(label), rasterized=len(part) > 2000)
    if x in ("dofs", "time") or (x in _EFFORTS[:3] and is_error):
        log_axes(axes)
    else:
        axes.set_yscale("log" if is_error else "linear")
        axes.grid(color="#e6e6e6")
    counts_nodes = "counted" in rows and rows["counted"].notna().all()
    labels = {"dofs": "nodes" if counts_nodes else "unknowns", "time": "time, s", **_ERRORS}
    axes.set(xlabel=plain(labels.get(x, x)), ylabel=labels.get(y, y))
    if 1 < len(parts) <= _MOST_LINES:
        axes.legend(fontsize=7)
    return figure


def _label(groups: list[str], values: Any) -> str:
    named = [(key, value) for key, value in zip(groups, values, strict=False) if pd.notna(value)]
    return ", ".join(v if isinstance(v, str) else f"{key} = {v:g}" for key, v in named)


def _norms_figure(frame: pd.DataFrame, groups: list[str]) -> Figure | None:
    rows = frame.dropna(subset="h")
    parts = list(rows.groupby(groups, dropna=False, sort=False)) if groups else [((), rows)]
    curves = []
    for values, part in parts if len(parts) <= _MOST_LINES else ():
        part = part.sort_values("h")
        sampled = {norm for text in part.get("measured", pd.Series()).dropna() for norm in sampled_in(text)}
        errors = {key.removeprefix("error_"): part[key].tolist() for key in part if str(key).startswith("error_")}
        curves.append(Curve(_label(groups, values), part["h"].tolist(), errors, sampled))
    return norms_figure(curves)


def _modes_figure(frame: pd.DataFrame, x: str, groups: list[str]) -> Figure | None:
    """The lowest mode that bends, with its half-waves written over each stretch; the others lie behind it."""
    modes = [name for name in frame.attrs.get("quantities", ()) if (frame[name] > 0).any()]
    if not modes or not (figure := _figure(frame, x, modes[0], groups)):
        return None
    axes = figure.axes[0]
    rows = frame.dropna(subset=[x, modes[0]])
    axes.set_ylabel("frequency or load factor")
    parts = [part for _, part in rows.groupby(groups, dropna=False, sort=False)] if groups else [rows]
    if not pd.api.types.is_numeric_dtype(rows[x]) or len(parts) > _MOST_LINES:
        return figure
    for part, lowest in zip(parts, list(axes.lines), strict=True):
        part = part.sort_values(x)
        axes.plot(part[x].astype(float), part[modes[1:]].to_numpy(), color=lowest.get_color(), lw=0.6, alpha=0.4)
        for _, stretch in part.groupby((part["half_waves"] != part["half_waves"].shift()).cumsum()):
            middle = stretch.iloc[len(stretch) // 2]
            at = (middle[x], middle[modes[0]])
            colour = lowest.get_color()
            axes.annotate(middle["half_waves"], at, (0, -13), textcoords="offset points", ha="center", size=7, c=colour)
    axes.set_ylim(0, min(axes.get_ylim()[1], max(1.1 * rows[modes[0]].max(), 2.5 * rows[modes[0]].min())))
    return figure
