"""The plate tests of one pytest run: whether any was judged, and the file of their results.

Each test's outcome travels with its reports, so under xdist too one process sees them all and writes the file once.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

from platebench.base.errors import InputError

Record = dict[str, Any]
_ONLY_LOOKING = ("collectonly", "setuponly", "setupplan")


@dataclass
class Outcome:
    """Of one plate test. The records are made only for --platebench-out."""

    checks: bool  # whether it asks for `check_plate`
    judged: bool = False
    records: list[Record] = field(default_factory=list)
    crash: Record | None = None  # to be stored if it fails without a record


def out_file(config: pytest.Config, out: str) -> Path:
    from platebench.benchmarks.results.records import results_file

    return results_file(config.invocation_params.dir / out)


class Ledger:
    """A pytest plugin for the process that sees every report."""

    def __init__(self, config: pytest.Config) -> None:
        out = config.getoption("platebench_out")
        self.config = config
        self.out = out_file(config, out) if out else None
        self.complaint = ""
        self.is_running = not any(config.getoption(name, False) for name in _ONLY_LOOKING)
        self.outcomes: dict[str, Outcome] = {}
        self.places: dict[str, tuple[str, int, str]] = {}  # to order the tests alike in every run
        self.failures: dict[str, str] = {}
        self.skipped: set[str] = set()

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self) -> None:
        if self.out and self.is_running:
            from platebench.base.outputs import check_output_file, mark_outdated

            try:
                check_output_file(self.out, "pytest")
                mark_outdated(self.out)  # a solver may kill this process, or fail on import
            except InputError as error:
                raise pytest.UsageError(f"--platebench-out: {error}") from None

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        """A module that skips itself, as by `importorskip`, shows no tests. So its text has to tell."""
        path = self.config.rootpath / report.fspath
        option = self.config.option
        is_wanted = report.skipped and not (option.keyword or option.markexpr)
        if is_wanted and path.is_file() and b"check_plate" in path.read_bytes():
            self.outcomes[report.nodeid] = Outcome(checks=True)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if text := getattr(report, "platebench", None):
            self.outcomes[report.nodeid] = Outcome(**json.loads(text))
            self.places[report.nodeid] = report.location[0], report.location[1] or 0, report.nodeid
        if report.failed:
            crash = getattr(report.longrepr, "reprcrash", None)
            self.failures.setdefault(report.nodeid, crash.message if crash else report.longreprtext)
        elif report.skipped:
            self.skipped.add(report.nodeid)

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self.is_running and session.exitstatus == pytest.ExitCode.OK and self._judged_nothing():
            self.complaint = "no plate was judged: every one was skipped, or its test did not call check_plate"
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        if self.out and (records := list(self._records())):
            from platebench.base.outputs import output_file
            from platebench.benchmarks.solvers.check.storing import gathered

            try:
                with output_file(self.out, "pytest") as draft:
                    gathered(records, "pytest").save(draft)
            except InputError as error:
                self.complaint = str(error)
                session.exitstatus = pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self.complaint:
            terminalreporter.write_line(f"platebench: FAILED: {self.complaint}", red=True, bold=True)

    def _judged_nothing(self) -> bool:
        if checking := [outcome for outcome in self.outcomes.values() if outcome.checks]:
            return not any(outcome.judged for outcome in checking)
        return bool(self.outcomes) and self.outcomes.keys() <= self.skipped

    def _records(self) -> Iterator[Record]:
        for test in sorted(self.places, key=self.places.__getitem__):
            outcome = self.outcomes[test]
            yield from outcome.records
            if outcome.crash and not outcome.records and test in self.failures:
                outcome.crash["studies"][0].update(reason=self.failures[test], error=self.failures[test])
                yield outcome.crash
