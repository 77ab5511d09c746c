"""platebench check"""

import glob
import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

import platebench
from platebench.reports.formatting import printable


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="a case file or a catalogue name")
    add("results", nargs="+", metavar="RESULT", help="one file a mesh, in any order: CSV, xlsx, VTU, XDMF or .frd")
    add("--expect-order", type=float, metavar="P", help="the order that the error of w must reach")
    add("--tol", type=float, default=1e-3, metavar="T", help="the limit's allowed relative error (default: 0.001)")
    add("--field", metavar="NAME", help="the column or array that holds w")
    add("--scale", type=float, default=1.0, metavar="F", help="multiply w by F: -1 if it points against the load")
    add("--sizes", type=float, nargs="+", metavar="H", help="each file's mesh size, if its points are not the nodes")
    add("--name", help="the solver's name in stored results")
    add("--out", metavar="FILE", help="also store the result in this results file, for compare and dashboard")
    add("--json", action="store_true", help="print JSON")


def execute(arguments: Namespace) -> int:
    # Windows shells pass wildcards on unexpanded.
    files = [file for word in arguments.results for file in (not Path(word).exists() and glob.glob(word)) or [word]]
    options = {key: getattr(arguments, key) for key in ("expect_order", "tol", "field", "scale", "sizes", "name")}
    result = platebench.check(arguments.case, files, **options)
    if arguments.out:
        result.store(arguments.out)
    print(json.dumps(result.to_json(), indent=1, allow_nan=False) if arguments.json else printable(result))
    return 0 if result.passed else 1
