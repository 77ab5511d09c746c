"""What runs in the solver's process. Only plain data comes out, so the trial itself never imports an adapter."""

from collections.abc import Callable
from importlib.metadata import EntryPoint
from typing import Any

from platebench.benchmarks.solvers.adapters.adapter import Adapter
from platebench.benchmarks.solvers.examination.candidate import declaration

Source = Adapter | EntryPoint
MISSING, READY = "missing", "ready"


def describe(source: Source) -> dict[str, Any]:
    try:
        adapter = _load(source)
    except ImportError as error:
        return {"status": MISSING, "reason": f"its adapter cannot be imported: {error}"}
    try:
        version = str(adapter.version())
    except Exception as error:
        return {
            "name": adapter.name,
            "status": MISSING,
            "reason": "; ".join(filter(None, [str(error), adapter.install])),
        }
    elements = [declaration(element) | {"description": element.description} for element in adapter.elements]
    return {"name": adapter.name, "status": READY, "version": version, "elements": elements}


def prepare(source: Source) -> None:
    """Imports the solver, which its time limit does not count."""
    _load(source).version()


def on_element(source: Source, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    return function(_load(source)[name], *arguments)


def _load(source: Source) -> Adapter:
    adapter = source.load() if isinstance(source, EntryPoint) else source
    if not isinstance(adapter, Adapter):
        raise TypeError(f"{source.name} must be a platebench.Adapter, not a {type(adapter).__name__}")
    return adapter
