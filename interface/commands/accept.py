"""`platebench accept`."""

import argparse

import platebench


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("new", metavar="NEW", help="a results file, a trial.json, or their folder")
    parser.add_argument("baseline", metavar="BASELINE", help="the file to write")
    waived = "also take in failed or inconclusive studies, shrink the baseline, or replace a file that is no baseline"
    parser.add_argument("--force", action="store_true", help=waived)


def execute(arguments: argparse.Namespace) -> int:
    print(f"Baseline: {platebench.accept(arguments.new, arguments.baseline, force=arguments.force)}")
    return 0
