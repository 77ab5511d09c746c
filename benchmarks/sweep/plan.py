"""From the keys to vary to the points of a sweep."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from platebench.base.errors import InputError
from platebench.base.keys import choose
from platebench.benchmarks.studies.meshes import FAMILIES, method_name
from platebench.benchmarks.studies.outside.method import Outside, chosen_methods
from platebench.benchmarks.studies.series import series_methods
from platebench.cases.analysis import MINDLIN
from platebench.cases.case import Case
from platebench.solving.choosing import element_for
from platebench.solving.methods import ELEMENT_NAMES, NAMES
from platebench.solving.varying import Variable

OF_ELEMENTS, OF_SERIES = ("divisions", "layers", "degree", "family", "distortion"), ("terms", "variant")
_OF_ANY_DEGREE = {"argyris", "mindlin"}
SETTINGS = ("method", "element", "tol", *OF_ELEMENTS, *OF_SERIES)
MOST_POINTS = 1_000_000  # all are listed in memory at the start
DEFAULT_DIVISIONS = 8  # where a mesh setting is given without them: coarse enough to show its effect


class Plan:
    """`values` goes by column: a setting's name, or a case key as the user wrote it. `keys` gives its full name.

    `solvers` has the outside methods, by the names under which they stand in `values`.
    """

    def __init__(self, case: Case, vary: Mapping[str, Any], cells: str | None = None) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError("must give values for at least one key, such as angle=30,60,90", "vary")
        self.variable = Variable(case)
        self.values: dict[str, list[Any]] = {}
        self.keys: dict[str, str] = {}
        for key, values in vary.items():
            setting = str(key).strip().lower().replace("element", "method")
            column = setting if setting in SETTINGS else str(key).strip()
            full = None if setting in SETTINGS else self.variable.full_name(key, also=SETTINGS)
            column = str(full) if column in ("x", "y", "w", "h") else column  # these name results
            if column in self.values or full in self.keys.values():
                raise InputError("is given twice", str(key))
            self.values[column] = _listed(values, str(key))
            self.keys |= {column: full} if full else {}
        series = series_methods(case) if "terms" in self.values and "method" not in self.values else []
        default = [*(name for name in series if name != "ritz"), *series, element_for(case.is_thick).name][0]
        # Without a method, each theory gets its own element.
        theory = next((column for column, full in self.keys.items() if full == "analysis.theory"), None)
        self._theory = theory if "method" not in self.values and not series else None
        methods = chosen_methods(self.values.get("method", [default]), NAMES, cells)
        self.solvers = {method.name: method for method in methods if isinstance(method, Outside)}
        self.values["method"] = [method_name(method) for method in methods]
        if "family" in self.values:
            self.values["family"] = [choose(name, FAMILIES, "family") for name in self.values["family"]]
        self._check_settings()

    def points(self) -> Iterator[dict[str, Any]]:
        """Every combination. A setting that a method does not take is left out, and does not multiply its points."""
        for method in self.values["method"]:
            unused = set(OF_SERIES if method in (*ELEMENT_NAMES, *self.solvers) else OF_ELEMENTS)
            if method in self.solvers:
                unused.add("layers")
            if method not in _OF_ANY_DEGREE:
                unused.add("degree")
            used = {key: values for key, values in self.values.items() if key not in unused} | {"method": [method]}
            for values in itertools.product(*used.values()):
                point = dict(zip(used, values, strict=True))
                if self._theory:
                    point["method"] = element_for(str(point[self._theory]).strip().lower() == MINDLIN).name
                yield point

    def _check_settings(self) -> None:
        if self.solvers and "tol" in self.values:
            raise InputError(f"cannot choose the mesh for {next(iter(self.solvers))}; give divisions", "tol")
        elements = [method in (*ELEMENT_NAMES, *self.solvers) for method in self.values["method"]]
        for keys, usable, kind in (
            (("degree",), not _OF_ANY_DEGREE.isdisjoint(self.values["method"]), "argyris or mindlin"),
            (OF_ELEMENTS, any(elements), "an element"),
            (("layers",), sum(elements) > len(self.solvers), "platebench's own elements"),
            (OF_SERIES, not all(elements), "a series"),
        ):
            for key in self.values.keys() & keys:
                if not usable:
                    raise InputError(f"belongs to {kind}, and no method of the sweep is one", key)
                if "tol" in self.values and key != "variant":
                    raise InputError("cannot go with tol, which chooses the mesh or the terms itself", key)
        if math.prod(map(len, self.values.values())) > MOST_POINTS:
            raise InputError(f"would make more than the limit of {MOST_POINTS:,} points", "vary")


def _listed(values: Any, key: str) -> list[Any]:
    many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    listed = list(itertools.islice(values, MOST_POINTS + 1)) if many else [values]
    if not listed:
        raise InputError("has no values", key)
    return [value.tolist() if hasattr(value, "tolist") else value for value in listed]
