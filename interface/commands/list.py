"""`platebench list`."""

import argparse
import json

import platebench


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the catalogue as JSON")


def execute(arguments: argparse.Namespace) -> int:
    cases = platebench.catalogue()
    if arguments.json:
        print(json.dumps({"cases": [{"name": name, "description": text} for name, text in cases.items()]}, indent=1))
    else:
        width = max(map(len, cases))
        print("\n".join(f"{name:{width}}  {text}" for name, text in cases.items()))
    return 0
