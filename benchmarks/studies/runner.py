"""The main job: every study of every case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from platebench.base.errors import InputError, count
from platebench.base.keys import choose
from platebench.base.parallel import Failure, as_finished, attempt, local_workers
from platebench.benchmarks.results.records import case_record, failed_study, unread_case, with_failure
from platebench.benchmarks.studies.fields import sampled_fields
from platebench.benchmarks.studies.judges import Judges
from platebench.benchmarks.studies.meshes import FAMILIES, check_distortion, check_levels, mesh_study, most_levels
from platebench.benchmarks.studies.norms import study_points
from platebench.benchmarks.studies.series import series_methods, series_study
from platebench.cases.case import Case
from platebench.cases.catalogue.index import EXTRA, catalogue, catalogue_tags
from platebench.solutions.static import Solution
from platebench.solving.choosing import applicable_elements, require_method
from platebench.solving.loading import CaseLike
from platebench.solving.methods import ELEMENT_NAMES, SERIES_NAMES
from platebench.solving.solve import methods


@dataclass(frozen=True)
class Settings:
    methods: tuple[str, ...] | None
    family: str
    distortion: float
    levels: int | None

    @classmethod
    def checked(
        cls, methods: str | Sequence[str] | None, family: str, distortion: float, levels: int | None
    ) -> "Settings":
        names = [methods] if isinstance(methods, str) else methods
        chosen = [choose(name, (*ELEMENT_NAMES, *SERIES_NAMES), "method") for name in names or ()]
        settings = cls(
            tuple(dict.fromkeys(chosen)) or None,
            choose(family, FAMILIES, "family"),
            check_distortion(distortion),
            None if levels is None else count(levels, "levels"),
        )
        if (settings.levels or 0) > most_levels() and set(settings.methods or ELEMENT_NAMES) & set(ELEMENT_NAMES):
            cause = f"is {levels}, but more than {most_levels()} take any plate beyond the limit of unknowns"
            raise InputError(f"{cause}, since each mesh has four times as many as the last", "levels")
        return settings


def chosen_cases(
    cases: CaseLike | Sequence[CaseLike] | None, tags: Sequence[str], everything: bool
) -> tuple[list[CaseLike], list[str]]:
    """The cases to run, and the names of those that a default run leaves out."""
    named: list[Any] = []
    if isinstance(cases, list | tuple):
        named += cases
    elif cases is not None:
        named.append(cases)
    if cases is not None or tags:
        by_tag = catalogue(*tags) if tags else {}
        return named + [name for name in by_tag if name not in named], []
    tagged = catalogue_tags()
    left_out = [] if everything else [name for name in tagged if EXTRA in tagged[name]]
    return [name for name in tagged if name not in left_out], left_out


def run_cases(
    given: Sequence[CaseLike],
    settings: Settings,
    workers: int | None,
    progress: Callable[[str, int, int], None],
    load: Callable[[CaseLike], Case],
) -> list[dict[str, Any]]:
    """A record for each case. One that fails keeps its error, and the others go on."""
    records: dict[int, dict[str, Any]] = {}

    def finish(index: int, record: dict[str, Any]) -> None:
        records[index] = record
        progress(record["name"], len(records), len(given))

    tasks = []
    for index, item in enumerate(given):
        loaded = attempt(load, item)
        if isinstance(loaded, Failure):
            name = Path(item).stem if isinstance(item, str | Path) else "plate"
            finish(index, with_failure(unread_case(name), loaded))
        elif isinstance(refusal := attempt(_check_size, settings, loaded), Failure):
            finish(index, with_failure(unread_case(loaded.name), refusal))
        else:
            tasks.append((index, loaded))
    for (index, case), record in as_finished(partial(_study_case, settings), tasks, local_workers(workers, len(tasks))):
        finish(index, with_failure(case_record(case), record) if isinstance(record, Failure) else record)
    return [records[index] for index in sorted(records)]


def _check_size(settings: Settings, case: Case) -> None:
    if settings.levels:
        for element in (name for name in applicable_elements(case) if name in (settings.methods or ELEMENT_NAMES)):
            check_levels(settings.levels, Judges(case), element, settings.family)


def _study_case(settings: Settings, task: tuple[int, Case]) -> dict[str, Any]:
    case = task[1]
    record = case_record(case)
    judges = Judges(case)
    series = series_methods(case)
    reference, own_errors = next(judges.other_than()) if judges.has_reference else (None, {})
    if reference:
        record["reference"] = {"method": reference.method, "errors": own_errors}
        record["notes"] += reference.notes
    record["points"] = study_points(case).T.tolist() if case.is_static else []
    finest: dict[str, Solution] = {}

    def study(method: str) -> dict[str, Any]:
        if method in series:
            return series_study(case, method, judges)
        if method not in ELEMENT_NAMES:
            usable = ", ".join(name for name in methods(case) if name in (*series, *ELEMENT_NAMES))
            raise InputError(
                f"'{method}' has no series for this case. These can be studied: {usable}", "method", case.label
            )
        require_method(case, method)
        result, finest[method] = mesh_study(judges, method, settings.family, settings.distortion, settings.levels)
        return result

    for method in settings.methods or (*applicable_elements(case), *series):
        result = attempt(study, method)
        record["studies"].append(failed_study(method, result) if isinstance(result, Failure) else result)
    best = reference or next((finest[name] for name in reversed(ELEMENT_NAMES) if name in finest), None)
    if best:
        fields = attempt(sampled_fields, best, {name: other for name, other in finest.items() if other is not best})
        if isinstance(fields, Failure):
            record["notes"].append(f"The fields could not be sampled: {fields.message}")
        else:
            record["fields"] = fields
    return record
