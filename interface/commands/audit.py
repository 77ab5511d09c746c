"""`platebench audit`."""

import argparse
import json
import sys
from pathlib import Path

import platebench
from platebench.base.errors import InputError
from platebench.benchmarks.audit.claims import PAPERS
from platebench.reports.formatting import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)} (default: all)")
    parser.add_argument("--formula", metavar="FILE", help="judge a formula of your own; exits with 1 if it is refuted")
    parser.add_argument(
        "--out", metavar="DIR", help="the report's folder (default: platebench-audit; none with --json)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> int:
    from platebench.reports.audit_report import audit_text

    out = arguments.out or (None if arguments.json else "platebench-audit")
    if arguments.formula and arguments.papers:
        raise InputError("audits a formula of your own, so name no paper beside it", "--formula")
    if arguments.formula:
        result = platebench.audit_formula(arguments.formula, out=out)
        text = repr(result)
        failed = result.verdict == "refuted"
    else:
        result = platebench.audit(*arguments.papers, out=out)
        text = audit_text(result)
        failed = bool(result.doubts)
        for each in result.doubts:
            print(f"platebench: the reference and Argyris disagree on {each.claim.id}", file=sys.stderr)
    if arguments.json:
        print(json.dumps(result.to_json(), indent=1, allow_nan=False))
    else:
        print(printable(f"{text}\nReport: {Path(str(out)) / 'index.html'}"))
    return int(failed)
