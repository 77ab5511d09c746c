"""The named quantities of a stored study, so that the gate and the reports need not know which analysis made it.

A study's `scales` name the values that each of its levels holds. A level's `errors` go by name too.
"""

import re
from typing import Any

Record = dict[str, Any]
NEXT_MESH = "the next mesh"  # what a study's errors are taken against where there is no reference


def is_self_compared(study: Record) -> bool:
    """Whether its `errors` are differences from its own next mesh. They show an order, but understate the errors."""
    return study.get("against") == NEXT_MESH


def is_exact(study: Record) -> bool:
    """Whether it is a passed test whose errors are round-off, such as a patch test."""
    return study["kind"] == "check" and any(level["limited"].get("w") == "round-off" for level in study["levels"])


def scales_of(study: Record) -> Record:
    """What each tracked value is relative to. Files of release 0.1.0 may hold only that of w, as `scale`."""
    return study.get("scales") or {"w": study.get("scale")}


def relative_values(study: Record, level: Record) -> dict[str, float]:
    """The level's tracked values, each over its scale."""
    return {
        name: level[name] / scale
        for name, scale in scales_of(study).items()
        if scale and isinstance(level.get(name), int | float)
    }


def leading_error(level: Record) -> str:
    """The name of the error that stands for the level: L2 in statics."""
    return "L2" if "L2" in level["errors"] else next(iter(level["errors"]), "")


def finest_error(study: Record, name: str | None = None) -> float | None:
    """By default the leading one."""
    return study["levels"][-1]["errors"].get(name or leading_error(study["levels"][-1])) if study["levels"] else None


def counted(study: Record) -> str:
    """What its levels' `dofs` count: "unknowns", or "nodes" for a solver that does not report those."""
    return study.get("counted") or ("nodes" if study["kind"] == "check" else "unknowns")


def total(study: Record, key: str) -> float | None:
    """Of `time` or `cpu_time`, over the levels that have it."""
    return sum(level.get(key) or 0 for level in study["levels"]) or None


def peak_level(study: Record) -> Record:
    """The level that took most memory, or an empty one. Of two alike, that whose figure is no mere bound."""
    levels = [level for level in study["levels"] if level.get("memory_mb")]
    return max(levels, key=lambda level: (level["memory_mb"], not level.get("memory_is_bound")), default={})


def ordered_errors(study: Record) -> list[str]:
    """The errors whose orders count, the leading one first: the norms in statics, for point values may cross zero."""
    norms = [name for name in ("energy", "H1", "L2") if name in study["observed"]]
    return norms or list(study["expected"])


def leading_orders(study: Record) -> tuple[float | None, float | None]:
    """The observed and the expected order of the leading one of `ordered_errors`."""
    name = next(iter(ordered_errors(study)), "")
    return study["observed"].get(name), study["expected"].get(name)


def low_order(study: Record) -> str:
    """Why a study passed although its leading order is below the expected one; empty if it is not."""
    name = next(iter(ordered_errors(study)), "")
    found = re.search(rf"the {re.escape(name)} order is [^;]*?, but ([^;]*)", study["reason"])
    return f"low, but {found[1]}" if found and study["verdict"] == "passed" else ""
