"""The pictures of a trial: errors over the meshes, maps of an error, and a mesh."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from platebench.base.arrays import Array
from platebench.benchmarks.results.records import Record
from platebench.benchmarks.solvers.examination.common import ErrorMap

_COLUMNS = 4


def errors_figure(runs_by_case: Mapping[str, Sequence[Record]]) -> Figure:
    """A panel a case. Where it has several runs, each slenderness has its colour. Distorted meshes are dashed."""
    rows = -(-len(runs_by_case) // _COLUMNS)
    figure = Figure(figsize=(10.5, 2.0 * rows + 0.7))
    height = figure.get_figheight()
    figure.subplots_adjust(0.07, 0.5 / height, 0.99, 1 - 0.6 / height, wspace=0.3, hspace=0.45)
    handles: dict[str, Line2D] = {}
    for place, (case, runs) in enumerate(runs_by_case.items(), 1):
        axes = figure.add_subplot(rows, _COLUMNS, place, xscale="log", yscale="log")
        axes.set_title(case, fontsize=9, parse_math=False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter(NullFormatter())
        axes.tick_params(labelsize=8)
        axes.grid(alpha=0.3)
        for colour, run in enumerate(runs):
            name = f"span / thickness {run['slenderness']:g}" if len(runs) > 1 else "the plate's meshes"
            for family, style, label in ((run, "o-", name), (run["distorted"], "--", "distorted")):
                if levels := [level for level in (family["levels"] if family else ()) if level["error"]]:
                    nodes, errors = ([level[key] for level in levels] for key in ("points", "error"))
                    nodes = nodes if all(nodes) else [level["size"] ** -2 for level in levels]
                    (line,) = axes.plot(nodes, errors, style, color=f"C{colour}", markersize=3, linewidth=1.2)
                    handles.setdefault(label, line)
    figure.supxlabel("nodes", fontsize=9)
    figure.supylabel("error of w, or of the modes' values", fontsize=9, x=0.005)
    figure.legend(
        [*handles.values()], [*handles], loc="upper center", ncols=len(handles) or 1, frameon=False, fontsize=9
    )
    return figure


def map_figure(error_map: ErrorMap) -> Figure:
    """A dot at each point that the solver gave, on its mesh. A cross marks a value that is not finite or not judged."""
    figure, axes = _with_mesh(error_map.mesh.points[error_map.mesh.cells], error_map.title)
    points, values = error_map.points, error_map.values
    is_finite = np.isfinite(values)
    reach = np.abs(values[is_finite]).max(initial=0) or 1.0
    area = min(160, 30_000 / len(points))
    x, y = points.T
    dots = axes.scatter(x[is_finite], y[is_finite], area, values[is_finite], cmap="RdBu_r", vmin=-reach, vmax=reach)
    dots.set(edgecolor="0.4", linewidth=0.4 if len(points) < 400 else 0, clip_on=False)
    axes.scatter(x[~is_finite], y[~is_finite], area / 3, "0.5", marker="x", linewidth=0.7)
    figure.colorbar(dots, ax=axes, shrink=0.8)
    return figure


def mesh_figure(points: Array, cells: Array) -> Figure:
    return _with_mesh(points[cells], f"its mesh: {len(points)} nodes, {len(cells)} cells")[0]


def _with_mesh(corners: Array, title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.2, 3.5), layout="compressed")
    axes = figure.add_subplot(aspect="equal")
    width = 0.7 if len(corners) < 400 else 0.2
    axes.add_collection(PolyCollection(list(corners), fc="none", ec="0.55", lw=width, zorder=0))
    axes.autoscale()
    axes.tick_params(labelsize=8)
    figure.suptitle(title, fontsize=9, parse_math=False)
    return figure, axes
