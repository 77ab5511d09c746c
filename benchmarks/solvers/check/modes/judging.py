"""From each mesh's modes to the verdict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from platebench.benchmarks.solvers.check.causes.locking import locking
from platebench.benchmarks.solvers.check.findings import Finding, undecided
from platebench.benchmarks.solvers.check.modes.bending import shown
from platebench.benchmarks.solvers.check.modes.causes import gross_cause, listed, modal_causes
from platebench.benchmarks.solvers.check.modes.gaps import ModeGap, corroborated, may_come_late, mode_gaps
from platebench.benchmarks.solvers.check.modes.known import KnownModes, known_modes
from platebench.benchmarks.solvers.check.modes.lists import at_rest, nearest_one, perhaps_in_plane
from platebench.benchmarks.solvers.check.modes.spectra import Spectrum, measure_spectra
from platebench.benchmarks.solvers.check.modes.tracking import ABSENT, Match, by_shape, by_value
from platebench.benchmarks.solvers.check.order import judge_order
from platebench.benchmarks.solvers.check.outcome import Check, concluded
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.verdicts.limits import largest
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, PASSED, worst
from platebench.solutions.modal import ModalSolution


def judge_modes(
    reference: ModalSolution, results: Sequence[ModalResult], tol: float, expect_order: float | None, find_causes: bool
) -> Check:
    known = known_modes(reference)
    spectra = measure_spectra(known, results, tol)
    for spectrum in spectra:
        if not_finite := _not_finite(spectrum):
            return concluded(reference, spectra, [not_finite], tol, expect_order)
    finest = spectra[-1]
    count = min(known.count, len(finest.values))

    # The modes are matched to the reference's by their shapes, where those tell them apart, and else by value.
    ranked = mode_gaps(spectra, by_value(spectra), tol)
    matches = [by_shape(each) for each in spectra[-4:]]
    match = matches[-1]
    if match:
        places = np.array([each.places if each else np.full(len(known.values), ABSENT) for each in matches])
        gaps = mode_gaps(spectra[-4:], places, tol, matched=True)
        unmatched = _missed(spectra, match, gaps, count) + _spurious(spectra[-4:], matches)
    else:
        gaps = ranked
        unmatched = []

    judged = corroborated({mode: gap for mode, gap in gaps.items() if mode < count})
    rigid = _rigid(spectra, tol)
    findings = rigid + _summarised(judged) + unmatched + _cut_short(known, count) + at_rest(finest)
    if not judged and not unmatched:
        findings.append(Finding(INCONCLUSIVE, "only rigid-body modes are given or asked for; give more modes"))
    verdict = worst(*(each.verdict for each in findings))

    # Short of a pass, one explanation is sought. Some of them replace the findings.
    causes: list[str] = []
    # What the shapes show to be missed or spurious is the cause only if the other values are right.
    shapes_explain = any(each.cause for each in unmatched) and all(gap.verdict != FAILED for gap in judged.values())
    locked = locking(spectra, "the lowest mode's flexibility") if verdict != PASSED and judged else None
    if locked:
        findings = [locked, *rigid]
    elif verdict != PASSED and (extra := perhaps_in_plane(spectra, ranked, tol)):
        findings = [extra]
        judged = {}
    elif verdict == INCONCLUSIVE and (gross := gross_cause(known, finest.values, tol)):
        findings.insert(0, Finding(FAILED, "no mesh is so coarse as to give these values", gross))
    elif verdict != PASSED and not shapes_explain:
        causes = modal_causes(known, spectra, ranked, tol) if find_causes else []
        if causes or verdict == FAILED:
            findings = [each._replace(cause=None) for each in findings]
    if verdict != PASSED and not locked and (advice := nearest_one(spectra, match)):
        findings, causes = _with_advice(findings, causes, advice)

    if expect_order and judged and not locked:
        findings.append(judge_order(spectra, max(judged.values(), key=lambda gap: gap.size), expect_order))
    found = concluded(reference, spectra, findings, tol, expect_order, causes)
    rows = [_row(known, mode, judged.get(mode), finest, rigid) for mode in range(count)]
    limit = max(rows[known.rigid :], key=lambda row: row["error"] or 0, default=None) if len(spectra) > 1 else None
    return replace(found, modes=rows, limit=limit, not_judged=_left_out(finest, match), locks=bool(locked))


def _not_finite(spectrum: Spectrum) -> Finding | None:
    result = spectrum.result
    for what, numbers in (("mode", result.values[:, None]), ("a value of the shape of mode", result.shapes)):
        if numbers is None:
            continue
        bad = np.flatnonzero(~np.isfinite(numbers[: spectrum.known.count]).all(axis=1))
        if bad.size:
            return Finding(FAILED, f"{what} {bad[0] + 1} of {result.name} is not a finite number")
    return None


def _with_advice(findings: list[Finding], causes: list[str], advice: str) -> tuple[list[Finding], list[str]]:
    """No finer mesh brings the lowest load factors into such a list. A slip that explains every value comes first."""
    if any(not cause.startswith("a missed mode") for cause in causes):
        return findings, causes
    if failures := [each for each in findings if each.verdict == FAILED]:
        return failures, [*causes, advice]
    return [Finding(INCONCLUSIVE, f"the results lack the lowest load factor: {advice}")], []


def _summarised(gaps: dict[int, ModeGap]) -> list[Finding]:
    """One finding a verdict: the first failure, the hardest to decide, the furthest that passed."""
    findings = []
    for verdict, likewise in ((FAILED, "failed too"), (INCONCLUSIVE, "undecided too"), (PASSED, "nearer")):
        found = {mode: gap.finding() for mode, gap in gaps.items() if gap.verdict == verdict}
        if not found:
            continue
        if verdict == FAILED:
            chosen = min(found)
        elif verdict == INCONCLUSIVE:
            chosen = min(found, key=lambda mode: found[mode].deciding_size or 0)
        else:
            chosen = max(found, key=lambda mode: gaps[mode].size)
        finding = found.pop(chosen)
        if found:
            finding = finding._replace(reason=f"{finding.reason} ({likewise}: {listed(found)})")
        findings.append(finding)
    return findings


def _rigid(spectra: Sequence[Spectrum], tol: float) -> list[Finding]:
    known = spectra[-1].known
    count = min(known.rigid, known.count, len(spectra[-1].values))
    if not count:
        return []
    values = [largest(each.values[:count]) for each in spectra if len(each.values) >= count]
    if known.is_zero(np.array(values[-1]), tol):
        return [Finding(PASSED, f"the {count} rigid-body modes have the value 0" if count > 1 else "mode 1 is rigid")]
    reason = f"the plate has {known.rigid} rigid-body modes of value 0, but mode {count} has {values[-1]:.4g}"
    may_tend_to_zero = values[-1] < (0.75 * values[-2] if len(values) > 1 else known.lowest / 2)
    if may_tend_to_zero:
        return [undecided(reason, spectra[-1], [value / known.lowest for value in values])]
    return [Finding(FAILED, reason)]


def _cut_short(known: KnownModes, count: int) -> list[Finding]:
    """A list that ends amid a multiple value is just what a solver gives that finds each value once."""
    if count == known.count or count <= known.rigid or count not in known.near(count - 1, 1e-6):
        return []
    reason = f"the results end at mode {count}, whose value mode {count + 1} shares; give all {known.count} modes"
    return [Finding(INCONCLUSIVE, reason, "perhaps a missed mode: a double value comes once only")]


def _missed(spectra: Sequence[Spectrum], match: Match, gaps: dict[int, ModeGap], count: int) -> list[Finding]:
    finest = spectra[-1]
    absent = [mode for mode in range(count) if match.places[mode] == ABSENT]
    if not absent:
        return []
    reason = f"no shape of the finest mesh is that of {listed(absent)}"
    rigid = finest.known.rigid
    passed_over = [mode for mode in absent if mode < rigid or (gaps and not may_come_late(finest, gaps, mode))]
    if passed_over and not (match.unmatched < count).any():
        which = "missing rigid-body modes" if passed_over[-1] < rigid else "a missed mode"
        return [Finding(FAILED, reason, f"{which}: the solver passes over {listed(passed_over)}")]
    return [_on_finer_meshes(f"{reason}; ask the solver for more modes", spectra)]


def _spurious(spectra: Sequence[Spectrum], matches: Sequence[Match | None]) -> list[Finding]:
    """A mode of the mesh alone leaves the list as the mesh is refined, and a badly drawn one takes on its shape."""
    finest = spectra[-1]
    known = finest.known
    *coarser_matches, match = (each for each in matches if each)
    places = match.unmatched[match.unmatched < known.count]
    if not places.size:
        return []
    value = finest.values[places[0]]
    if value > 0.95 * known.values[-1] and not (match.places > places[0]).any():
        return []  # it may be a true mode beyond those that are known
    reason = f"the shape of the finest mesh's {listed(places)} is none of the plate's, or repeats another"

    is_fine_enough = len(spectra) > 2 and finest.point_count >= 25 * known.count
    was_there_before = bool(coarser_matches) and coarser_matches[-1].unmatched.size > 0
    if not (is_fine_enough and was_there_before):
        return [_on_finer_meshes(reason, spectra)]
    value_before = spectra[-2].values[coarser_matches[-1].unmatched[0]]
    stays = abs(value) <= 1.2 * abs(value_before) + 0.03 * known.lowest
    if not stays:
        return [_on_finer_meshes(reason, spectra)]
    lacks_none = ABSENT not in match.places[: len(finest.values) - len(match.unmatched)]
    are_few = len(places) < known.count / 2 + 1
    return [Finding(FAILED, reason, f"a spurious mode of value {value:.4g}" if lacks_none and are_few else None)]


def _on_finer_meshes(reason: str, spectra: Sequence[Spectrum]) -> Finding:
    return undecided(reason, spectra[-1], [each.max_error for each in spectra])


def _row(known: KnownModes, mode: int, gap: ModeGap | None, finest: Spectrum, rigid: list[Finding]) -> dict[str, Any]:
    exact = float(known.values[mode])
    row: dict[str, Any] = {"mode": mode + 1, "reference": exact, "finest": None, "limit": None}
    if gap is None:
        row |= dict.fromkeys(("error", "uncertainty", "apparent_order", "kind"))
        if mode >= known.rigid:
            return row | {"verdict": "unmatched"}
        return row | {"finest": float(finest.values[mode]), "kind": "rigid", "verdict": rigid[0].verdict}
    limit = exact * (1 + float(gap.limit.values[0]))
    return row | {"finest": exact * (1 + float(gap.finest_error)), "limit": limit, **gap.row(), "verdict": gap.verdict}


def _left_out(finest: Spectrum, match: Match | None) -> list[str]:
    given = len(finest.values)
    asked = finest.known.count
    left_out = []
    if given < asked:
        left_out.append(f"{listed(range(given, asked))}, which the case asks for and the results do not give")
    if given > asked:
        left_out.append(f"the results' {listed(range(asked, given))}, since the case asks for {asked}")
    if len(finest.in_plane):
        left_out.append(f"the modes in the plate's plane, whose values are {shown(finest.in_plane)}")
    if finest.lost:
        left_out.append("the values that are NaN, and are taken for rigid-body modes")
    if unused := finest.result.unused:
        left_out.append(f"what else the results hold: {', '.join(unused)}")
    if match:
        return [*left_out, "the detail of the shapes, which only tell the modes apart"]
    why = "are not given or not placed" if finest.result.shapes is None else "their points do not tell apart"
    return [*left_out, f"the shapes, which {why}; the modes are matched by value"]
