"""`platebench speed`."""

import argparse
import json

import platebench


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parts = "meshes, accuracy, scale, references, loads or sweeps (default: all, about 20 minutes and 4 GB)"
    parser.add_argument("parts", nargs="*", metavar="PART", help=parts)
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="for every contender (default: 1)")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="runs behind each median (default: 3)")
    parser.add_argument("--quick", action="store_true", help="small problems, to try the command")
    parser.add_argument("--json", action="store_true", help="print JSON")


def execute(arguments: argparse.Namespace) -> int:
    from platebench.benchmarks.results.records import environment
    from platebench.reports.terminal import aligned, progress_display

    with progress_display("trials") as advance:
        options = {key: getattr(arguments, key) for key in ("threads", "repeats", "quick")}
        rows = platebench.speed(arguments.parts, progress=advance, **options)
    machine = environment()
    if arguments.json:
        print(json.dumps({"environment": machine, "threads": arguments.threads, "trials": rows}, indent=1))
    else:
        print(f"{machine['machine']['cpu']}, {arguments.threads} thread(s); medians, and each process's peak memory")
        for part in dict.fromkeys(row["part"] for row in rows):
            own = [row for row in rows if row["part"] == part]
            keys = [key for key in dict.fromkeys(key for row in own for key in row) if key not in ("part", "failed")]
            print(
                f"\n{part}", *aligned([keys, *([_cell(row.get(key, "")) for key in keys] for row in own)], 2), sep="\n"
            )
    return int(any(row.get("failed") for row in rows))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 1000 else f"{value:.0f}"
    return str(value)
