"""Offline HTML: templates escape all text, and figures are embedded."""

import base64
import io
from functools import cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from platebench.benchmarks.results import measures
from platebench.benchmarks.results.quantities import counted, finest_error, is_self_compared, leading_orders, low_order
from platebench.reports.formatting import order_text, scientific, seconds_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(scientific=scientific, order=order_text, seconds=seconds_text)
    environment.filters.update(finest_error=finest_error, leading_orders=leading_orders, low_order=low_order)
    environment.filters.update(counted=counted)
    environment.tests.update(self_compared=is_self_compared)
    environment.globals.update(words=measures)
    return environment


def render(template_name: str, **context: Any) -> str:
    return _environment().get_template(template_name).render(**context)


def figure_html(figure: "Figure", alt: str = "", raster: bool = False) -> Markup:
    """An <img> that holds the figure: SVG, or PNG for a figure with many shapes."""
    stream = io.BytesIO()
    if raster:
        figure.savefig(stream, format="png", dpi=110, metadata={"Software": None})
    else:
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    source = f"data:image/{'png' if raster else 'svg+xml'};base64,{base64.b64encode(stream.getvalue()).decode()}"
    return Markup('<img src="{}" alt="{}">').format(source, alt)
