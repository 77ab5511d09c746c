"""`platebench record`."""

import argparse

import platebench


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", metavar="RESULTS", help="a results file, a trial.json, or their folder")
    parser.add_argument("history", metavar="HISTORY", help="the history's folder")
    parser.add_argument("--label", help="default: the run's own label, or the commit checked out here")


def execute(arguments: argparse.Namespace) -> int:
    print(f"Recorded: {platebench.record(arguments.results, arguments.history, label=arguments.label)}")
    return 0
