"""What tells one outside solver from another, or from itself before an edit, so that a sweep resumes only its own rows.

Neither part would do alone. A notebook's function has no file, and a module may have been edited since it was loaded;
but a module that a function imports only when it runs is not yet in memory.
"""

import dis
import hashlib
import os
import re
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_CODE = (".py", ".so", ".pyd", ".dll", ".dylib")
_PLAIN = (type(None), type(Ellipsis), bool, int, float, complex, str, bytes, np.generic, range)
_IMPORT = re.compile(r"(?:^|[:;])[ \t]*(?:from|import)[ \t]+([\w., \t]+)", re.M)
_STANDARD = sysconfig.get_path("stdlib")


class Fingerprint(NamedTuple):
    state: str  # of its code and data in memory
    files: str  # of the modules that it reaches

    @classmethod
    def of(cls, solver: Any) -> "Fingerprint":
        """One that cannot be read through matches no other, and so is always solved anew."""
        walk = _Walk()
        try:
            walk.add(solver)
            return cls(walk.digest.hexdigest(), _files(walk.modules))
        except Exception:
            return cls(uuid.uuid4().hex, "")

    def renewed(self, solver: Any) -> "Fingerprint":
        """With its present state, and the files as they were."""
        return self._replace(state=Fingerprint.of(solver).state) if self.files else self


class _Walk:
    """Through all that an object refers to, but not into installed packages, whose files stand for them."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.modules: set[str] = set()
        self._seen: dict[int, tuple[int, Any]] = {}

    def add(self, item: Any) -> None:
        if isinstance(item, _PLAIN):
            self.digest.update(f"{item!r},".encode())
        elif isinstance(item, tuple):
            self.add(len(item))
            for part in item:
                self.add(part)
        elif id(item) in self._seen:
            self.add(self._seen[id(item)][0])
        else:
            self._seen[id(item)] = len(self._seen), item  # kept alive, so that no other object gets its id
            self.add((type(item).__name__, *self._parts(item)))

    def _parts(self, item: Any) -> tuple[Any, ...]:
        if isinstance(item, np.ndarray) and not item.dtype.hasobject:
            return str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).digest()
        if type(item) in (list, set, frozenset):
            return tuple(item if isinstance(item, list) else sorted(item, key=repr))
        if type(item) is dict:
            return tuple(item.items())
        if isinstance(item, CodeType):
            imported = sorted(_imports(item) - {""})
            loaded = [sys.modules[name] for name in imported if self._is_own(name) and name in sys.modules]
            return item.co_code, item.co_consts, item.co_names, *loaded
        if isinstance(item, ModuleType):
            return item.__name__, *(_members(vars(item)) if self._is_own(item.__name__) else ())
        if isinstance(item, FunctionType):
            parts = item.__code__, item.__defaults__, item.__kwdefaults__, _closure(item), _members(vars(item))
            names = sorted(_names(item.__code__) & item.__globals__.keys())
            is_own = self._is_own(item.__globals__.get("__name__"))
            return *parts, *((name, item.__globals__[name]) for name in names if is_own)
        if isinstance(item, type):
            return item.__qualname__, *(
                (item.__bases__, *_members(vars(item))) if self._is_own(item.__module__) else ()
            )
        if isinstance(item, MethodType):
            return item.__func__, item.__self__
        if isinstance(item, property | cached_property):
            return (item.fget if isinstance(item, property) else item.func,)
        if isinstance(item, BuiltinFunctionType | np.ufunc):
            self._is_own(getattr(item, "__module__", None))
            return item.__name__, getattr(item, "__self__", None)
        wrapped = getattr(item, "__wrapped__", None)  # by a cache, a static method or a compiler
        try:
            reduced = item.__reduce_ex__(4)
        except TypeError:
            return type(item), wrapped, vars(item)
        recipe = (reduced,) if isinstance(reduced, str) else reduced
        return type(item), wrapped, *(tuple(part) if isinstance(part, Iterator) else part for part in recipe)

    def _is_own(self, module: str | None) -> bool:
        """Whether the user may edit it. The module is noted."""
        self.modules.add(module or "__main__")
        top = (module or "__main__").partition(".")[0]
        return top == "__main__" or not _is_installed(top, getattr(sys.modules.get(top), "__file__", None))


def _members(names: Mapping[str, Any]) -> tuple[Any, ...]:
    """Less Python's own bookkeeping."""
    kept = {name: value for name, value in names.items() if name[:2] != "__" or isinstance(value, FunctionType)}
    return tuple((name, kept[name]) for name in sorted(kept) if name != "_abc_impl")


def _closure(function: FunctionType) -> tuple[Any, ...]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            values.append(cell.cell_contents)
    return tuple(values)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _names(code: CodeType) -> set[str]:
    """The globals that it reads."""
    steps = (step for each in _codes(code) for step in dis.get_instructions(each))
    return {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}


def _imports(code: CodeType) -> set[str]:
    return {step.argval for each in _codes(code) for step in dis.get_instructions(each) if step.opname == "IMPORT_NAME"}


def _is_installed(name: str, file: str | None) -> bool:
    if name == "platebench" or name in sys.builtin_module_names:
        return True
    return bool(file) and (str(file).startswith(_STANDARD) or "-packages" + os.sep in str(file))


def _files(modules: set[str]) -> str:
    """The user's own by their contents, with all that they import. An installed one changes by being installed anew."""
    marks: dict[str, Any] = {}
    pending = {name.partition(".")[0] for name in modules}
    while pending := pending - marks.keys() - {"", "__main__", *sys.stdlib_module_names}:
        name = pending.pop()
        marks[name] = []
        try:
            spec = find_spec(name)
        except (ImportError, ValueError):
            continue
        if spec is None:
            continue
        origin = [Path(spec.origin)] if spec.has_location and spec.origin else []
        if _is_installed(name, spec.origin or next(iter(spec.submodule_search_locations or ()), None)):
            marks[name] = [path.stat().st_mtime_ns for path in origin]
            continue
        inside = (path for folder in spec.submodule_search_locations or () for path in Path(folder).rglob("*"))
        for path in sorted({*origin, *(path for path in inside if path.suffix in _CODE)}):
            source = path.read_bytes()
            marks[name].append(hashlib.sha256(source).hexdigest())
            for line in _IMPORT.findall(source.decode(errors="replace")) if path.suffix == ".py" else ():
                pending |= set(re.findall(r"(?:^|,)\s*(\w+)", line))
    return hashlib.sha256(repr(sorted(marks.items())).encode()).hexdigest()
