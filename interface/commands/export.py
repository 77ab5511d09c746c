"""platebench export"""

import json
from argparse import ArgumentParser, Namespace

import platebench


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case file or a catalogue name")
    parser.add_argument("--out", metavar="DIR", help="the folder to write (default: platebench-export/NAME)")
    parser.add_argument("--levels", type=int, default=4, metavar="N", help="the number of meshes (default: 4)")
    parser.add_argument("--cells", default="triangles", metavar="SHAPE", help="triangles (default) or quads")
    parser.add_argument("--json", action="store_true", help="print the index of the files as JSON")


def execute(arguments: Namespace) -> int:
    index = platebench.export(arguments.case, arguments.out, levels=arguments.levels, cells=arguments.cells)
    if arguments.json:
        print(json.dumps(index, indent=1))
        return 0
    print(f"{index['folder']}: case.json")
    for level in index["levels"]:
        print(f"  {level['cells']:>8,} cells, {level['nodes']:>8,} nodes: {' '.join(level['files'])}")
    for note in index["notes"]:
        print(f"note: {note}")
    return 0
