"""`platebench trial`."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

import platebench
from platebench.commands.arguments import add_strict_option
from platebench.reports.formatting import printable

_CHOICES = ("tests", "cases", "tags", "elements", "slenderness")
_SETTINGS = ("quick", "levels", "distorted", "tol", "timeout", "workers")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("solvers", nargs="+", metavar="SOLVER", help="a registered name such as calculix, module:name, or all")
    add("--out", metavar="DIR", help="the report's folder (default: platebench-trial; none with --json)")
    add("--quick", action="store_true", help="no second family of distorted meshes for each plate")
    add("--test", dest="tests", action="extend", nargs="+", metavar="T", help="only these, such as 'patch-*'")
    add("--case", dest="cases", action="extend", nargs="+", metavar="CASE", help="in place of the suite")
    add("--tag", dest="tags", action="append", metavar="TAG", help="the catalogue's cases with this tag (repeatable)")
    add("--element", dest="elements", action="extend", nargs="+", metavar="E", help="only these elements")
    add(
        "--slenderness", action="extend", nargs="+", type=float, metavar="S", help="of --case and --tag: 1000 100 20 10"
    )
    add("--levels", type=int, metavar="N", help="the number of meshes (default: 3 to 5, until they decide)")
    add("--regular-only", dest="distorted", action="store_false", help="leave out the distorted meshes")
    add("--tol", type=float, default=1e-3, metavar="T", help="the limit's allowed relative error (default: 0.001)")
    add("--timeout", type=float, default=120, metavar="SECONDS", help="for one mesh (default: %(default)s)")
    add("--workers", type=int, metavar="N", help="processes (default: one a core)")
    add_strict_option(parser, "if a verdict is inconclusive")
    add("--json", action="store_true", help="print JSON")


def execute(arguments: Namespace) -> int:
    from platebench.reports.trial_report import trial_text

    out = arguments.out or (None if arguments.json else "platebench-trial")
    options = {key: getattr(arguments, key) for key in (*_CHOICES, *_SETTINGS)}
    result = platebench.trial(arguments.solvers, out=out, progress=True, **options)
    if arguments.json:
        print(json.dumps(result.to_json(), indent=1, allow_nan=False))
    else:
        print(printable(f"{trial_text(result)}\nReport: {Path(str(out)) / 'index.html'}"))
    nothing_judged = not result.counts.keys() & {"passed", "inconclusive"}
    return int(result.verdict == "failed" or nothing_judged or (arguments.strict and not result.passed))
