"""`platebench compare`."""

import argparse
import json

import platebench
from platebench.commands.arguments import add_strict_option
from platebench.reports.formatting import printable

_OPTIONS = ("accuracy", "drift", "order", "time", "strict", "junit", "markdown")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="the baseline: a results file, or a folder with results.json")
    add("new", metavar="NEW", help="the new results: a results file, a trial.json, or their folder")
    add("--accuracy", type=float, metavar="F", help="the part by which an error may grow (default: 0.1)")
    add("--drift", type=float, metavar="F", help="how far w may move, over the largest deflection (default: 1e-6)")
    add("--order", type=float, metavar="P", help="by how much an order may fall (default: 0.2)")
    add("--time", type=float, metavar="F", help="also fail a study that takes F times as long")
    add_strict_option(parser, "if a case or quantity vanished, cannot be compared or was not judged")
    add("--junit", metavar="FILE", help="write JUnit XML")
    add("--markdown", metavar="FILE", help="write a Markdown summary")
    add("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> int:
    options = {key: value for key in _OPTIONS if (value := getattr(arguments, key)) is not None}
    comparison = platebench.compare(arguments.old, arguments.new, **options)
    print(json.dumps(comparison.to_json(), indent=1) if arguments.json else printable(comparison))
    return 0 if comparison.passed else 1
