"""Changing any key of a case by name, for sweeps and for the audit of a formula."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from platebench.base.errors import InputError, located, nearest
from platebench.base.keys import field_names
from platebench.cases.case import Case
from platebench.cases.edges import read_edge
from platebench.cases.file.tables import LAWS, LOADS, SHAPES, from_tables, to_tables
from platebench.cases.geometry.meshed import Meshed
from platebench.solving.loading import load_case

Path = tuple[str | int, ...]
SLENDERNESS = "slenderness"  # no key of the file, but it makes a twin as the commands' option does
_KINDS: dict[str, Mapping[str, Any]] = {"shape": SHAPES, "law": LAWS, "type": LOADS}


class Variable:
    """A case whose keys have full names, such as geometry.angle, edges.top.B, loads[1].p or supports[2].at.x.

    The end of a name is enough where it fits one key: angle, top.B, p. `edges.all` sets every edge.
    """

    def __init__(self, case: Case) -> None:
        self.tables = to_tables(case)
        self._meshed = case.geometry if isinstance(case.geometry, Meshed) else None
        self.paths = {_name(path): path for path in _paths(self.tables, ())} | {"edges.all": ("edges", "all")}
        for edge in (*case.edges, "all"):
            self.paths |= {f"edges.{edge}.{key}": ("edges", edge, key) for key in ("B", "C", "spring")}
            self.paths[f"edges.{edge}"] = ("edges", edge)
        if self.tables.get("thickness", {}).get("law") == "constant":
            self.paths |= {f"thickness.{key}": ("thickness", key) for key in ("taper_x", "taper_y", "flat_radius")}
        # Keys that a file leaves out at their defaults.
        unwritten = [("analysis", "theory"), ("analysis", "shear_factor"), ("foundation", "k"), (SLENDERNESS,)]
        unwritten += [("material", key) for key in ("D16", "D26") if "D11" in self.tables["material"]]
        unwritten += [("manufactured", "amplitude")] if case.corner_term else []
        self.paths |= {_name(path): path for path in unwritten}

    def full_name(self, key: str, also: tuple[str, ...] = ()) -> str:
        """`also` lists further words to suggest for a key that is unknown."""
        wanted = str(key).strip()
        for spelling in (str, str.lower, lambda name: name.lower().replace("[1]", "")):
            found = [name for name in self.paths if f".{spelling(name)}".endswith(f".{spelling(wanted)}")]
            if len(found) > 1:
                raise InputError(f"is ambiguous; write one of {', '.join(found[:8])}", wanted)
            if found:
                return found[0]
        known = [*also, *self.paths] if "." in wanted else [*also, *(name.rpartition(".")[2] for name in self.paths)]
        raise InputError(f"the case has no such key; {nearest(wanted, known)}", wanted)

    def case_with(self, values: Mapping[str, Any]) -> Case:
        """`values` go by full name."""
        tables = copy.deepcopy(self.tables)
        for name in sorted(values, key=lambda name: (len(self.paths[name]), "all" not in self.paths[name])):
            if name != SLENDERNESS:
                _assign(tables, self.paths[name], values[name])
        if self._meshed and not any(name.startswith("geometry.") for name in values):
            meshed = self._meshed
            case = from_tables(tables, lambda path, circles, edges: (meshed, edges))
        else:
            case = load_case(tables)
        return load_case(case, slenderness=values.get(SLENDERNESS))


def scalars(case: Case) -> dict[str, float]:
    """The case's numbers by their short names, where those are unique, and its rigidity D."""
    tables = to_tables(case)
    parts = [tables["geometry"], tables["material"], tables.get("thickness", {}), *tables.get("loads", ())]
    pairs = [(key, value) for part in parts for key, value in part.items() if isinstance(value, float)]
    names = [key for key, _ in pairs]
    return {key: value for key, value in pairs if names.count(key) == 1} | {"D": case.rigidities.D11}


def _paths(value: Any, path: Path) -> Iterator[Path]:
    if isinstance(value, dict):
        for key, item in value.items():
            if path or key not in ("name", "description", "source", "study", "edges"):
                yield from _paths(item, (*path, key))
    elif isinstance(value, list) and isinstance(value[0], dict | list):
        for index, item in enumerate(value):
            yield from _paths(item, (*path, index))
    else:
        yield path
        if isinstance(value, list) and len(value) == 2 and path[-1] != "plies":
            yield from ((*path, key) for key in (("from", "to") if path[-1] in ("x", "y") else ("x", "y")))


def _name(path: Path) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]


def _assign(tables: dict[str, Any], path: Path, value: Any) -> None:
    if path[0] == "edges":
        for name in tables["edges"] if path[1] == "all" else [path[1]]:
            with located(table=f"edges.{name}"):
                tables["edges"][name] = (
                    {**vars(read_edge(tables["edges"][name])), str(path[2]): value} if path[2:] else value
                )
        return
    table: Any = tables
    for part in path[:-1]:
        table = table.setdefault(part, {}) if isinstance(table, dict) else table[part]
    key = path[-1]
    if isinstance(table, list):
        table[int(key in ("y", "to"))] = value
        return
    table[key] = value
    if table.get("law") == "constant" and key in ("taper_x", "taper_y", "flat_radius"):
        table["law"] = "radial" if key == "flat_radius" else "linear"
    elif key in _KINDS and value in _KINDS[key]:  # another kind keeps only the keys that it shares
        for other in table.keys() - {key, *field_names(_KINDS[key][value])}:
            del table[other]
