"""Verification of thin plates. Names load on first use, so importing the package costs nothing."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "cases.case": ("Case",),
    "cases.edges": ("Edge",),
    "cases.errors": ("InputError",),
    "cases.geometry": ("Annulus", "Disc", "Parallelogram", "Polygon", "Rectangle"),
    "cases.loads": ("ExpressionLoad", "LinearLoad", "PatchLoad", "PointLoad", "UniformLoad"),
    "cases.material": ("Isotropic", "Rigidities"),
    "cases.solution": ("Solution",),
    "cases.thickness": ("ConstantThickness", "ExpressionThickness", "LinearThickness", "RadialThickness"),
    "auditing": ("audit", "audit_formula"),
    "benchmarks.exchange.checking": ("check",),
    "benchmarks.exchange.exporting": ("export",),
    "benchmarks.describing": ("describe",),
    "benchmarks.extrapolation": ("extrapolate",),
    "benchmarks.results": ("Results", "load_results"),
    "fem.elements": ("Argyris", "Morley"),
    "running": ("run",),
    "sweeping": ("sweep",),
    "reports.sweep_report": ("sweep_figures",),
    "benchmarks.fields": ("write_vtu",),
    "gating": ("compare", "dashboard"),
    "benchmarks.gate.comparing": ("accept",),
    "benchmarks.gate.history": ("record",),
    "benchmarks.speed.suite": ("speed",),
    "benchmarks.listing": ("catalogue",),
    "benchmarks.loading": ("load_case",),
    "benchmarks.solving": ("methods", "solve"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'platebench' has no attribute '{name}'")
    return getattr(import_module(f"platebench.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
