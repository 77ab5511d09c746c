"""Validity maps, and the papers' figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.interpolate import make_interp_spline

from platebench.base.arrays import Array
from platebench.benchmarks.audit.figures import Contours, Curves
from platebench.benchmarks.audit.validity import Axis, ValidityMap
from platebench.reports.plots import plain

LEVELS = (1, 5, 10)
_BANDS = ("#d9f0dd", "#fdf3cf", "#fbd3a8", "#ee9c92")
_CLAIMED = "#0b4fa0"


def maps_figure(maps: Sequence[ValidityMap]) -> Figure:
    columns = min(len(maps), 2)
    figure = Figure(figsize=(5.1 * columns, 3.7 * -(-len(maps) // columns)), layout="constrained")
    for axes, each in zip(figure.subplots(-(-len(maps) // columns), columns, squeeze=False).flat, maps, strict=False):
        if each.y is None:
            _draw_curve(axes, each)
        else:
            _draw_map(axes, each, each.y)
        finite = each.percent[np.isfinite(each.percent)]
        span = f"from {finite.min():+.1f}% to {finite.max():+.1f}%" if finite.size else "no finite value"
        axes.set_title(f"{plain(each.title)}\n({span})", fontsize=10)
        axes.set_xlabel(plain(each.x.label))
        _scale(axes, "x", each.x)
    return figure


def panels_figure(panels: Sequence[Curves | Contours]) -> Figure:
    columns = len(panels) if len(panels) <= 5 else 4
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(min(10.5, 5.0 * columns), (3.2 if columns < 4 else 2.6) * rows), layout="constrained")
    for axes, panel in zip(figure.subplots(rows, columns, squeeze=False).flat, panels, strict=False):
        if isinstance(panel, Contours):
            values = np.where(np.abs(panel.values) < 1e-5 * np.abs(panel.values).max(), 1e-30, panel.values)
            lines = axes.contour(panel.x, panel.y, values, 7, colors="#234", linewidths=0.7)
            axes.clabel(lines, fontsize=6, fmt="%g")
            axes.set(aspect="equal", xticks=[], yticks=[])
            axes.yaxis.set_inverted(panel.downward)
        else:
            for k, (label, values) in enumerate(panel.solid.items()):
                axes.plot(panel.x, values, color=f"C{k}", lw=1.3, label=label)
            for k, values in enumerate(panel.dashed):
                axes.plot(panel.x, values, "--", color=f"C{k}", lw=1.1)
            axes.set_xlabel(panel.x_label, fontsize=8)
            axes.grid(color="#e6e6e6")
            if panel is panels[0] or list(panel.solid) != list(getattr(panels[0], "solid", ())):
                axes.legend(fontsize=6.5)
        axes.tick_params(labelsize=7)
        axes.set_title(panel.title, fontsize=9)
    return figure


def _draw_curve(axes: Axes, each: ValidityMap) -> None:
    reach = 1.15 * max(np.abs(each.percent[np.isfinite(each.percent)]).max(initial=0), 1)
    for level, colour in zip((max(reach, 10), *LEVELS[::-1]), _BANDS[::-1], strict=True):
        axes.axhspan(-level, level, color=colour, lw=0)
    axes.plot(each.x.values, each.percent[0], "o-", color="#222", ms=4)
    axes.set(ylim=(-reach, reach), ylabel="error, %")


def _draw_map(axes: Axes, each: ValidityMap, y_axis: Axis) -> None:
    x, percent = _refined(each.x, each.percent.T)
    y, percent = _refined(y_axis, percent.T)
    size = np.clip(np.nan_to_num(np.abs(percent), nan=1e6), 1e-6, 1e6)
    shown, levels = (np.log10(size), np.log10(LEVELS)) if y_axis.whole else (size, np.array(LEVELS))
    axes.contourf(x, y, shown, [-7, *levels, 2e6], colors=_BANDS)
    if drawn := {
        level: f"{text}%" for level, text in zip(levels, LEVELS, strict=True) if shown.min() < level < shown.max()
    }:
        axes.clabel(axes.contour(x, y, shown, list(drawn), colors="#444", linewidths=0.7), fmt=drawn, fontsize=8)
    if each.x.claimed and y_axis.claimed:
        left, right = each.x.claimed
        low, high = y_axis.claimed
        outline = [left, right, right, left, left], [low, low, high, high, low]
        axes.plot(*outline, color=_CLAIMED, lw=2.2, clip_on=False, zorder=3)
    axes.set_ylabel(plain(y_axis.label))
    _scale(axes, "y", y_axis)


def _refined(axis: Axis, percent: Array) -> tuple[Array, Array]:
    """Along the first index. Signed errors are smooth, so a spline finds their contours between the points."""
    values = np.array(axis.values, float)
    if axis.whole or not np.isfinite(percent).all():
        return values, percent
    along = np.log(values) if axis.logarithmic else values
    fine = np.linspace(along[0], along[-1], 121)
    degree = 1 if percent.min() >= 0 else min(3, len(values) - 1)
    return np.exp(fine) if axis.logarithmic else fine, make_interp_spline(along, percent, degree)(fine)


def _scale(axes: Axes, name: str, axis: Axis) -> None:
    if axis.logarithmic:
        low, high = axis.values[0], axis.values[-1]
        base = 10.0 if high > 300 * low else 2.0
        ticks = base ** np.arange(np.ceil(np.log(low) / np.log(base) - 1e-9), np.log(high) / np.log(base) + 1e-9)
        axes.set(**{f"{name}scale": "log", f"{name}ticks": ticks, f"{name}ticklabels": [f"{t:g}" for t in ticks]})
        getattr(axes, f"{name}axis").set_minor_locator(NullLocator())
