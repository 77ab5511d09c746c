"""Values as they are typed on a command line."""

import argparse
import math
import re
import tomllib
from typing import Any

from platebench.base.errors import InputError

_MOST_VALUES = 1_000_000


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """So that --at -0.5,0 is a value, not a flag."""
    parser._negative_number_matcher = re.compile(r"-[\d.]")


def add_twin_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--theory", metavar="T", help="kirchhoff or mindlin, in place of the case's own")
    parser.add_argument(
        "--slenderness", type=float, metavar="S", help="shortest span over thickness; the rigidity stays"
    )


def add_cells_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cells", metavar="C", help="triangles (default) or quads, for a solver that declares none")


def add_strict_option(parser: argparse.ArgumentParser, what: str) -> None:
    text = f"exit with 1 also {what} (the default)"
    parser.add_argument("--strict", action=argparse.BooleanOptionalAction, default=True, help=text)


def twin_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {"theory": arguments.theory, "slenderness": arguments.slenderness}


def read_point(text: str, key: str = "--at") -> tuple[float, float]:
    try:
        x, y = map(float, text.strip("()[] ").split(","))
    except ValueError:
        x = y = math.nan
    if not math.isfinite(x + y):
        raise InputError(f"must be two finite numbers X,Y such as 0.5,0.25, not {text!r}", key)
    return x, y


def read_variations(words: list[str]) -> dict[str, list[Any]]:
    """KEY=A,B,C or KEY=FROM:TO:COUNT, with :log for even ratios. A word without a key adds to the key before it."""
    vary: dict[str, list[Any]] = {}
    for word in words:
        if named := re.match(r"\s*([^={\"']+?)\s*=(.*)", word, re.S):
            if named[1] in vary:
                raise InputError("is given twice", f"--vary {named[1]}")
            vary[named[1]] = []
            word = named[2]
        elif not vary:
            raise InputError(f"must be KEY=VALUES, such as angle=30,60,90, not {word!r}", "--vary")
        key = list(vary)[-1]
        for item in _items(word):
            vary[key] += _range(item, key) if re.match(r"[-+.\d][^:]*(?<!\.py):", item) else [_value(item)]
    return vary


def _items(text: str) -> list[str]:
    """Split at the commas outside all brackets."""
    items = [""]
    depth = 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _value(text: str) -> Any:
    for read in (int, float, lambda text: tomllib.loads(f"v = {text}")["v"]):
        try:
            return read(text)
        except ValueError:
            continue
    return text


def _range(text: str, key: str) -> list[float]:
    parts = [_value(part) for part in text.removesuffix(":log").split(":")]
    logarithmic = text.endswith(":log")
    numeric = len(parts) == 3 and all(isinstance(part, int | float) and math.isfinite(part) for part in parts)
    if not numeric or not isinstance(parts[2], int) or not 2 <= parts[2] <= _MOST_VALUES:
        cause = f"a range is FROM:TO:COUNT with a whole count from 2 to {_MOST_VALUES:,}, such as 30:90:7, not {text!r}"
        raise InputError(cause, f"--vary {key}")
    first, last, count = parts
    if logarithmic and first * last <= 0:
        raise InputError("a range with :log needs ends of one sign", f"--vary {key}")
    shares = (k / (count - 1) for k in range(count))
    values = [
        float(f"{first * (last / first) ** s if logarithmic else first + (last - first) * s:.12g}") for s in shares
    ]
    return [int(value) for value in values] if all(value.is_integer() for value in values) else values
