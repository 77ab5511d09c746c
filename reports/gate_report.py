"""The gate's findings for a CI server."""

from xml.etree import ElementTree

import pandas as pd

from platebench.benchmarks.gate.comparing import CHECKS, NOTHING_COMPARED, Comparison, Entry
from platebench.reports.formatting import printable
from platebench.reports.tables import markdown_table, markdown_text

Test = tuple[str, str, str | None, str]  # the case, the name, "failure" or "skipped" unless it passed, and the message


def junit_xml(comparison: Comparison) -> bytes:
    """One test for each study and check."""
    tests = [test for entry in comparison.entries for test in _tests(entry, comparison.fails(entry))]
    if comparison.is_empty:
        tests.append(_whole_gate(NOTHING_COMPARED))
    return _xml(tests)


def refusal_reports(cause: str) -> tuple[bytes, str]:
    """The JUnit XML and the Markdown of a gate that could not compare at all."""
    return _xml([_whole_gate(cause)]), f"### Gate failed: {NOTHING_COMPARED}\n\n{markdown_text(cause)}\n"


def _whole_gate(cause: str) -> Test:
    return "platebench", "gate", "failure", cause


def _tests(entry: Entry, fails: bool) -> list[Test]:
    outcomes: dict[str, tuple[str | None, str]] = {"accuracy": (None, "")}
    if entry.status in ("unchanged", "changed", "regressed"):
        outcomes = {check: (None, "") for check in CHECKS if check != "time"}
    elif entry.status != "new":
        outcomes["accuracy"] = "failure" if fails else "skipped", ": ".join([entry.status, *entry.remarks])
    if outcomes["accuracy"][0] is None and entry.verdict != "passed":
        outcomes["accuracy"] = "skipped", f"{entry.verdict}, which the baseline excuses"
    outcomes |= {check: ("failure", text) for check, text in entry.regressions.items()}
    return [(entry.case, f"{entry.method}: {check}", *outcome) for check, outcome in outcomes.items()]


def _xml(tests: list[Test]) -> bytes:
    suite = ElementTree.Element("testsuite", name="platebench")
    for case, name, outcome, message in tests:
        test = ElementTree.SubElement(suite, "testcase", classname=printable(case), name=printable(name))
        if outcome:
            ElementTree.SubElement(test, outcome, message=printable(message))
    failures, skipped = (str(len(suite.findall(f"*/{kind}"))) for kind in ("failure", "skipped"))
    suite.attrib.update(tests=str(len(suite)), failures=failures, skipped=skipped, errors="0")
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def markdown_summary(comparison: Comparison) -> str:
    rows = [
        {"case": entry.case, "solver": entry.method, "status": entry.status}
        | {
            "what changed": "; ".join(
                [*(f"{check}: {text}" for check, text in entry.regressions.items()), *entry.remarks]
            )
        }
        for entry in comparison.changes
    ]
    notes = "".join(f"\n{markdown_text(note)}\n" for note in comparison.notes)
    return f"### {comparison.headline}\n{notes}" + (f"\n{markdown_table(pd.DataFrame(rows))}" if rows else "")
