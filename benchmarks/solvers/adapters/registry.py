"""What a user may give as a solver: adapters by name, module:name, scikit-fem's elements."""

import importlib
import os
import re
import sys
from dataclasses import replace
from functools import partial
from importlib.machinery import PathFinder
from importlib.metadata import EntryPoint, entry_points, version
from typing import Any

from platebench.base.errors import InputError, nearest
from platebench.benchmarks.solvers.adapters.adapter import Adapter, SolverElement

GROUP = "platebench.solvers"
_SHIPPED = ("calculix", "kratos", "mystran", "opensees", "pyfe3d", "pynite")
_SPELLING = re.compile(r"(?:(?P<place>.+\.py|[\w.]+):(?P<name>[\w.]+)|(?P<registered>[\w.-]+))(?:\[(?P<element>.+)\])?")


class _Spelled(EntryPoint):
    """As the user typed it."""

    def load(self) -> Any:
        return as_adapter(_loaded(self.name))


def registered() -> dict[str, EntryPoint]:
    """Nothing is imported yet, so a broken adapter harms no other."""
    ours = {name: EntryPoint(name, f"{__package__}.{name}:{name.upper()}", GROUP) for name in _SHIPPED}
    return {point.name.lower(): point for point in entry_points(group=GROUP)} | ours


def names_a_solver(text: str) -> bool:
    """Whether it is a registered name, module:name or file.py:name. Each may end in [element]."""
    found = _SPELLING.fullmatch(text.strip())
    return bool(found and (found["place"] or found["registered"].lower() in registered()))


def find_adapter(name: str) -> EntryPoint:
    """Nothing is imported before its `load`."""
    known = registered()
    if isinstance(name, str) and name.lower() in known:
        return known[name.lower()]
    if isinstance(name, str) and names_a_solver(name):
        return _Spelled(name, "platebench:Adapter", GROUP)
    raise InputError(f"there is no adapter for {name!r}; {nearest(str(name), known)}", "solver")


def as_solver(given: Any) -> Any:
    """One of scikit-fem's elements, or its class, becomes a `SolverElement`. Anything else stays as it is."""
    kind = given if isinstance(given, type) else type(given)
    if "skfem" not in sys.modules or not issubclass(kind, sys.modules["skfem"].Element):
        return given
    from platebench.benchmarks.solvers.adapters.scikit_fem.declaring import plate_element

    return plate_element(given)


def as_adapter(given: Any) -> Any:
    """A lone element, ours or scikit-fem's, becomes an `Adapter`. Anything else stays as it is."""
    solver = as_solver(given)
    if not isinstance(solver, SolverElement):
        return solver
    if solver is given:
        return Adapter(solver.name, [solver], str)
    return Adapter("scikit-fem", [solver], partial(version, "scikit-fem"))


def load_solver(text: str, key: str = "solver") -> Any:
    """What the text names, `as_solver`. Whatever stops that is bad input."""
    try:
        return as_solver(_loaded(text))
    except InputError as error:
        raise InputError(f"{text}: {error.cause}", key) from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{text} cannot be loaded: {type(error).__name__}: {error}", key) from None


def _loaded(text: str) -> Any:
    spelled = _SPELLING.fullmatch(text.strip())
    if not spelled:
        raise InputError("must be module:name")
    if spelled["registered"]:
        found = find_adapter(spelled["registered"]).load()
    else:
        found = _imported(spelled["place"])
        for name in spelled["name"].split("."):
            if not hasattr(found, name):
                public = (each for each in dir(found) if not each.startswith("_"))
                raise InputError(f"{spelled['place']} has no {name!r}; {nearest(name, public)}")
            found = getattr(found, name)
    if not spelled["element"]:
        return found
    if not isinstance(found, Adapter):
        raise InputError(f"only an Adapter has elements to choose from, and this is a {type(found).__name__}")
    return replace(found, elements=[found[spelled["element"]]])


def _imported(place: str) -> Any:
    """The current folder, or the file's, goes first on the path if it holds the module. Workers inherit that."""
    is_file = place.endswith(".py")
    folder, module = os.path.split(os.path.abspath(place[:-3])) if is_file else (os.getcwd(), place)
    importlib.invalidate_caches()
    spec = PathFinder.find_spec(module.partition(".")[0], [folder])
    if is_file and not (spec and spec.origin):
        raise ModuleNotFoundError(f"there is no file {place}")
    if spec and folder not in sys.path:
        sys.path.insert(0 if spec.origin else len(sys.path), folder)  # a mere folder must not hide a package
    found = importlib.import_module(module)
    taken = getattr(sys.modules[module.partition(".")[0]], "__file__", None)
    if spec and spec.origin and not (taken and os.path.samefile(taken, spec.origin)):
        raise ImportError(f"the name {spec.name} is taken by {taken or 'Python itself'}; rename {spec.origin}")
    return found
