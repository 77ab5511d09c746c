"""`platebench show`. Its output is itself a case file, with the findings as comments."""

import argparse
import json
import textwrap

import platebench
from platebench.reports.formatting import printable

_MOST_SINGULARITIES = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a file or a catalogue name")
    parser.add_argument("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> int:
    import tomli_w

    facts = platebench.describe(arguments.case)
    if arguments.json:
        print(json.dumps(facts, indent=1))
        return 0
    print(tomli_w.dumps(facts["definition"]).replace('= "inf"', "= inf"))
    remarks = [f"Methods that apply: {', '.join(facts['methods'])}", *facts["notes"]]
    remarks += [f"Singular: {point['cause']}." for point in facts["singularities"][:_MOST_SINGULARITIES]]
    for element, expected in facts["expected"].items():
        orders = ", ".join(f"{norm} {order:g}" for norm, order in expected["orders"].items())
        remarks.append(f"Expected order of {element}: {orders}. {expected['reason']}")
    for remark in remarks:
        print(
            textwrap.fill(printable(remark), 110, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)
        )
    return 0
