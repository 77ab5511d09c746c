"""`platebench list`."""

import argparse
import json
import sys
import textwrap
from collections import Counter

import platebench
from platebench.cases.catalogue.index import catalogue_tags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tag", action="append", metavar="T", help="only cases with this tag; repeat it to narrow")
    parser.add_argument("--json", action="store_true", help="print the catalogue as JSON")


def execute(arguments: argparse.Namespace) -> int:
    cases = platebench.catalogue(*arguments.tag or ())
    tags = catalogue_tags()
    if arguments.json:
        rows = [{"name": name, "description": text, "tags": tags[name]} for name, text in cases.items()]
        print(json.dumps({"cases": rows}, indent=1))
    else:
        width = max(map(len, cases))
        counts = Counter(tag for name in cases for tag in tags[name])
        print("\n".join(f"{name:{width}}  {text}" for name, text in cases.items()), flush=True)
        listed = ", ".join(f"{tag} ({count})" for tag, count in sorted(counts.items()))
        print("", textwrap.fill(f"Tags, for --tag: {listed}", 110, break_on_hyphens=False), sep="\n", file=sys.stderr)
    return 0
