"""`platebench run`."""

import argparse
import sys
from pathlib import Path

import platebench
from platebench.commands.arguments import add_cells_option, add_strict_option, add_twin_options, twin_options

_MOST_CASES_IN_FULL = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help="files or catalogue names (default: the catalogue)")
    parser.add_argument("--tag", action="append", metavar="T", help="the cases with this tag; repeat it to narrow")
    parser.add_argument("--all", action="store_true", help="also the cases that a default run leaves out")
    parser.add_argument("--out", default="platebench-report", metavar="DIR", help="default: %(default)s")
    methods = "study only this element or series, or your own solver as module:name (repeatable)"
    parser.add_argument("--method", action="append", metavar="M", help=methods)
    add_cells_option(parser)
    families = "uniform (default), distorted, trapezoidal, graded or adaptive meshes"
    parser.add_argument("--family", default="uniform", help=families)
    parser.add_argument("--distortion", type=float, default=0.0, help="move inner vertices at random, from 0 to 0.3")
    parser.add_argument("--levels", type=int, metavar="N", help="the number of meshes (default: as the verdict needs)")
    add_twin_options(parser)
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    parser.add_argument("--label", help="stored with the results, such as a commit")
    parser.add_argument("--tables", action="store_true", help="print every study's table, however many cases")
    add_strict_option(parser, "if a study is inconclusive")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def execute(arguments: argparse.Namespace) -> int:
    from platebench.reports.formatting import printable
    from platebench.reports.run_text import print_results

    options = {key: getattr(arguments, key) for key in ("out", "family", "distortion", "levels", "workers", "label")}
    options |= {"tags": arguments.tag or (), "everything": arguments.all, "cells": arguments.cells} | twin_options(
        arguments
    )
    results = platebench.run(arguments.cases or None, methods=arguments.method, progress=True, **options)
    if arguments.json:
        print(results.without_fields().to_json().rstrip())
    elif any(case["hash"] for case in results.cases):
        print_results(results, tables=arguments.tables or len(results.cases) <= _MOST_CASES_IN_FULL)
        print(f"Report: {Path(arguments.out) / 'index.html'}")
    for refusal in results.refusals:
        print(f"platebench: error: {printable(refusal)}", file=sys.stderr)
    passed = results.passed if arguments.strict else bool(results.cases) and not results.failed
    return 2 if results.refusals else 0 if passed else 1
