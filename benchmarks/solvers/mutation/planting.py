"""A private copy of the solver's modules, made from their changed source. The right solver is untouched."""

import builtins
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from platebench.benchmarks.solvers.mutation import solver


def planted(changes: Iterable[tuple[str, str]]) -> Callable[..., Any]:
    """`analysis.solve`, with each right text replaced by its wrong one."""
    sources = dict(_sources())
    for right, wrong in changes:
        homes = [name for name, text in sources.items() for _ in range(text.count(right))]
        if len(homes) != 1:
            raise ValueError(f"the solver's source holds {right!r} {len(homes)} times, not once")
        sources[homes[0]] = sources[homes[0]].replace(right, wrong)

    @cache
    def copy(name: str) -> ModuleType:
        module = ModuleType(f"{solver.__name__}.{name}")
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": importing}
        exec(_compiled(name, sources[name]), vars(module))
        return module

    def importing(name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0) -> Any:
        if name == solver.__name__:
            return SimpleNamespace(**{each: copy(each) for each in names})
        package, _, last = name.rpartition(".")
        return copy(last) if package == solver.__name__ else __import__(name, scope, local, names, level)

    return copy("analysis").solve


@cache
def _sources() -> dict[str, str]:
    modules = (file for file in files(solver).iterdir() if file.name.endswith(".py"))
    return {file.name.removesuffix(".py"): file.read_text("utf-8") for file in modules}


@cache
def _compiled(name: str, source: str) -> CodeType:
    return compile(source, f"<planted {name}.py>", "exec")
