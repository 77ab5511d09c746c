"""A file's shear forces, rotations and reactions in the case's axes, each by the convention that its name declares."""

import re
from collections.abc import Mapping

import numpy as np

from platebench.base.arrays import Array
from platebench.meshes.planes import spelled

SHEARS = ("Qx", "Qy")
SLOPES = ("w_x", "w_y")
ROTATIONS = ("theta_x", "theta_y")  # of the fibres, with the signs of the slopes
AXIS_ROTATIONS = ("rx", "ry")  # about x and y by the right-hand rule, where w points along z
UNDECLARED = ("phi_x", "phi_y")  # rotations whose names tell neither their signs nor their axes
REACTION, SUPPORT_FORCE, EDGE_REACTION = "reaction", "RFz", "edge_reaction"  # against w; along w; against w, a length
WITH_W = (*ROTATIONS, *SLOPES, *AXIS_ROTATIONS, SUPPORT_FORCE)  # these change sign with w

_DEGREES = "°"
_ANGLES = {
    "theta_": "(theta|θ){0}",
    "w_": "(w|slope){0}",
    "phi_": "(phi|φ|beta|β|psi|ψ|rotations?)[{0}{1}]|(theta|θ){1}",
    "r": "(rot|ur|urur|rotationabout)[{0}{1}]",
    "R": "r[{0}{1}]",  # some programs mean rotations by these, and some reactions
}
_FORCES = {
    "Q": "(q|shear|shears|shearforces?|shearq|shearforceq)({0}|{0}z)|q{1}3",
    "RF": "(rf|rfrf|rxnf|reactions?f?|reactionforces?)[{0}{1}]",
}
NAMES = {
    **{stem + a: form.format(a, k) for stem, form in (_ANGLES | _FORCES).items() for k, a in enumerate("xyz", 1)},
    REACTION: "(support|nodal)?reactions?(force)?",
    EDGE_REACTION: "(edge|line)reactions?",
}


def with_unit(key: str, name: str) -> str | None:
    """The key of a column whose name may hold a unit that changes its meaning; None if that is not understood."""
    name = name.lower()
    stem = key[:-1]
    unit = found[1].strip() if (found := re.search(r"[(\[](.*)[)\]]", name)) else ""
    if stem == "R" and re.fullmatch("[km]?n|lbf?|kips?", unit):
        return "RF" + key[-1]
    if stem in _ANGLES and re.search("deg|°", name):
        return key + _DEGREES
    if stem in _ANGLES and ("mrad" in name or not re.fullmatch(r"|rad(ians?)?|-|1|(\w+)/\2", unit)):
        return None
    if (key == REACTION or key.startswith("RF")) and re.search(r"(/|per)\s*([cm]?m|in|ft|length)\b", name):
        return EDGE_REACTION if key == REACTION else None
    return key


def vectors_in_axes(columns: Mapping[str, Array], axes: Array) -> tuple[dict[str, Array], set[str]]:
    """The fields, and the columns that they come from. `axes` has the directions of the case's x, y and w as rows."""
    along_x, along_y, normal = axes
    fields: dict[str, Array] = {}
    used = set[str]()
    sources = {key.removesuffix(_DEGREES): key for key in columns}

    def take(name: str, stem: str, direction: Array) -> None:
        shares = {sources.get(stem + a, ""): s for a, s in zip("xyz", direction, strict=True) if abs(s) > 1e-6}
        if name not in fields and all(shares):
            parts = [s * (np.radians(columns[k]) if k.endswith(_DEGREES) else columns[k]) for k, s in shares.items()]
            fields[name] = np.sum(parts, axis=0)
            used.update(shares)

    for names in (SHEARS, ROTATIONS, SLOPES, UNDECLARED):
        stem = names[0][:-1]
        is_spatial = spelled(normal).endswith("Z") or stem + "z" in sources  # else they count in the plate's own axes
        for name, direction in zip(names, axes if is_spatial else np.eye(3), strict=False):
            take(name, stem, direction)
    # A flat plate does not turn about its normal, nor react in its plane.
    sizes = np.array([np.abs(np.nan_to_num(columns.get(sources.get(f"R{a}", ""), 0))).max() for a in "xyz"])
    are_forces = bool(sizes @ (np.abs(along_x) + np.abs(along_y)) <= 1e-6 * sizes @ np.abs(normal))
    for stem in ("r", "R")[: 2 - are_forces]:  # a rotation ω gives the slope ω · (a × n) along a
        take(AXIS_ROTATIONS[0], stem, np.cross(along_y, normal))
        take(AXIS_ROTATIONS[1], stem, np.cross(normal, along_x))
    for stem in ("RF", "R")[: 1 + (are_forces and bool(sizes.any()))]:
        take(SUPPORT_FORCE, stem, normal)
    scalars = columns.keys() & {REACTION, EDGE_REACTION}
    return fields | {key: columns[key] for key in sorted(scalars)}, used | scalars
