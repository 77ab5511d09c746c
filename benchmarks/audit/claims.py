"""Reading the claim records. docs/audit.md describes their format."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from platebench.base.files import read_toml

# Each paper's file in claims/, and the module that computes its quantities.
PAPERS = {
    "favre-1942": "favre_1942",
    "favre-1949": "favre_1949",
    "favre-schumann-1955": "favre_schumann_1955",
    "lardy-1953": "lardy_1953",
    "mesnager": "mesnager",
    "timoshenko-1959": "handbooks.timoshenko",
    "roark": "handbooks.roark",
    "leissa-1969": "handbooks.leissa",
    "leissa-1973": "handbooks.leissa",
}


@dataclass(frozen=True)
class Claim:
    """One printed number, formula or statement.

    `text` is a number with its printed digits, a formula in the names of `at`, or for the kinds "below" and "above" the
    bound that we read into the author's words. `quantity` and `args` say what to compute.
    """

    id: str
    paper: str
    where: str
    statement: str
    text: str
    quantity: str
    args: tuple[Any, ...] = ()
    kind: str = "number"
    allowance: float = 0.0  # for hand arithmetic, absolute
    relative: float = 0.0  # the same, as a part of the value
    at: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    seen: str = ""  # where the value was read, if the paper's records say
    close: float = 0.0  # where the author's arithmetic cannot be repeated: the error up to which it is approximate


@dataclass(frozen=True)
class Paper:
    name: str
    source: str
    citation: str
    claims: tuple[Claim, ...]
    findings: tuple[Mapping[str, Any], ...]
    unjudged: tuple[str, ...]  # numbers that the author takes from works or theories outside thin-plate theory
    doi: str = ""
    is_handbook: bool = False


def read_paper(name: str) -> Paper:
    tables = read_toml(Path(__file__).parent / "claims" / f"{name}.toml")
    places = tables.pop("seen", {})
    shared = {"close": tables.pop("close", 0.0)}
    groups = [group | shared | ({"seen": places[group["seen"]]} if places else {}) for group in tables.pop("claims")]
    claims = tuple(claim for group in groups for claim in _expand(name, group))
    findings, unjudged = (tuple(tables.pop(key, ())) for key in ("findings", "unjudged"))
    return Paper(name, claims=claims, findings=findings, unjudged=unjudged, is_handbook=bool(places), **tables)


def _expand(paper: str, group: dict[str, Any]) -> Iterator[Claim]:
    """A group holds one claim under `printed`, a line of them `over` an argument, or `rows` that end in the text."""
    if over := group.pop("over", None):
        texts = zip(over, group.pop("printed").split(), strict=True)
        group["rows"] = [[*(own if isinstance(own, list) else [own]), text] for own, text in texts]
    rows = group.pop("rows", None) or [[group.pop("printed")]]
    name = group.pop("id")
    statement = group.pop("statement")
    shared = group.pop("args", [])
    for *own, text in rows:
        label = "-".join(str(part) for part in (name, *own))
        yield Claim(
            f"{paper}/{label}", paper, statement=statement.format(*own), text=text, args=(*shared, *own), **group
        )
