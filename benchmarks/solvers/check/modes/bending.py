"""A shell's list of modes, less those in its own plane, which a plate does not have.

A flat shell's bending and stretching are uncoupled, so each mode is of one kind. Only those of one value can come
mixed, as the six rigid-body modes of a free shell do.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.benchmarks.solvers.check.modes.known import KnownModes
from platebench.benchmarks.solvers.readers.modal import ModalResult, signed_root

RIGID_IN_PLANE = 3  # two translations and a rotation
_IN_PLANE = 0.9  # the least part of a mode's square; the rest leaves room for a solid that thins as it stretches
_AT_REST = 1e-4  # of the largest motion of any mode: above the rounding of four digits, and below any usual scaling


class Separated(NamedTuple):
    """The modes that bend, and the values of the others."""

    bending: ModalResult
    in_plane: Array
    at_rest: Array  # whose w is zero, where only w is given


def bending_modes(known: KnownModes, result: ModalResult) -> Separated:
    none = np.zeros(0)
    all_bend = Separated(result, none, none)
    if result.motions is None and result.shapes is None:
        return all_bend
    has_only_w = result.motions is None
    motions = np.asarray(result.shapes)[..., None] if result.motions is None else result.motions
    if not np.isfinite(motions).all():
        return all_bend
    unmixed, motions = _unmixed(known, result, motions / (np.abs(motions).max() or 1))

    # Each mode's sums of squares.
    in_plane = np.sum(motions[..., :-1] ** 2, axis=(1, 2))
    transverse = np.sum(motions[..., -1:] ** 2, axis=(1, 2))
    whole = in_plane + transverse
    negligible = _AT_REST**2 * whole.max()
    is_dropped = transverse < negligible if has_only_w else (in_plane > _IN_PLANE * whole) & (in_plane > negligible)
    if not is_dropped.any():
        return all_bend
    if has_only_w and known.shapes_at(result.points) is None:  # a true mode is at rest too on its nodal lines
        return all_bend
    if is_dropped.all():
        raise InputError("holds only modes in the plate's plane; ask for more, or hold that motion", file=result.name)

    bending = picked(unmixed, np.flatnonzero(~is_dropped))
    dropped = unmixed.values[is_dropped]
    if has_only_w:
        return Separated(bending, none, dropped)
    if len(dropped) == 1:
        note = f"the mode of value {shown(dropped)} lies in the plate's plane, and is left out"
    else:
        note = f"the modes of values {shown(dropped)} lie in the plate's plane, and are left out"
    return Separated(replace(bending, notes=(*bending.notes, note)), dropped, none)


def picked(result: ModalResult, places: Array) -> ModalResult:
    lists = {key: getattr(result, key) for key in ("values", "printed", "shapes", "motions")}
    return replace(result, **{key: each[places] for key, each in lists.items() if each is not None})


def shown(values: Array) -> str:
    return ", ".join(f"{value:.4g}" for value in values)


def _unmixed(known: KnownModes, result: ModalResult, motions: Array) -> tuple[ModalResult, Array]:
    """With the modes near zero recombined, so that as many as can leave w at rest.

    Each of the two subspaces gets its own Ritz values, so a mode that was not mixed stays as it was.
    """
    low = np.flatnonzero(np.abs(result.values) < known.lowest / 2)[: known.rigid + RIGID_IN_PLANE]
    if not known.rigid or len(low) < 2 or not known.has_points_for_all(motions.shape[1]):
        return result, motions
    basis, sizes, _ = np.linalg.svd(motions[low, :, -1], full_matrices=False)
    moves_w = sizes > _AT_REST * np.linalg.norm(motions[low].reshape(len(low), -1), axis=1).max()
    if moves_w.all():
        return result, motions
    values = result.values.copy()
    motions = motions.copy()
    squares = values[low] * np.abs(values[low])
    for part in (moves_w, ~moves_w):
        ritz_values, vectors = np.linalg.eigh(basis[:, part].T * squares @ basis[:, part])
        basis[:, part] = basis[:, part] @ vectors
        values[low[part]] = signed_root(ritz_values)
    motions[low] = np.tensordot(basis.T, motions[low], 1)
    return replace(result, values=values, shapes=None if result.shapes is None else motions[..., -1]), motions
