"""`platebench dashboard`."""

import argparse
import sys
from pathlib import Path

import platebench
from platebench.reports.formatting import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a folder with one results file a run, or one run's results")
    parser.add_argument("--out", default="platebench-dashboard", metavar="DIR", help="default: %(default)s")


def execute(arguments: argparse.Namespace) -> int:
    for message in platebench.dashboard(arguments.history, arguments.out):
        print(f"platebench: left out: {printable(message)}", file=sys.stderr)
    print(f"Dashboard: {Path(arguments.out) / 'index.html'}")
    return 0
