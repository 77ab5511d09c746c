"""The bugs, as the files in `slips/` list them. Each replaces a piece of the right solver's source by a wrong one."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

ELEMENTS = ("DKQ", "DKT", "MITC4")


@dataclass(frozen=True)
class Bug:
    """`elements` are those in which it is a fault. In the others it does nothing, or gives a variant that converges."""

    name: str
    family: str
    slip: str
    changes: tuple[tuple[str, str], ...]  # the right text and the wrong one
    elements: tuple[str, ...]


@cache
def bugs() -> dict[str, Bug]:
    found = {}
    for file in sorted((files(__package__) / "slips").iterdir(), key=lambda file: file.name):
        for name, entry in tomllib.loads(file.read_text("utf-8")).items():
            right, wrong = ([text] if isinstance(text, str) else text for text in (entry["right"], entry["wrong"]))
            changes, elements = tuple(zip(right, wrong, strict=True)), tuple(entry.get("in", ELEMENTS))
            found[name] = Bug(name, file.name.removesuffix(".toml"), entry["slip"], changes, elements)
    return found
