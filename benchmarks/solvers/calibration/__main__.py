"""Count the verdicts on right solvers and on wrong ones. The exit status is 1 if a requirement is missed."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from platebench.base.files import make_folder
from platebench.benchmarks.solvers.calibration.patterns import FAINT
from platebench.benchmarks.solvers.calibration.real import RealRun, held_out_runs, real_runs
from platebench.benchmarks.solvers.calibration.trials import ON_DEFAULT_MESHES, Trial, real_trials, synthetic_trials
from platebench.benchmarks.verdicts.rule import FAILED, INCONCLUSIVE, PASSED

_LEAST_DECIDED = 0.9
_COLUMNS = [(is_right, verdict) for is_right in (True, False) for verdict in (PASSED, INCONCLUSIVE, FAILED)]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m platebench.benchmarks.solvers.calibration", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--synthetic", type=int, default=600, metavar="N", help="right solvers to make up")
    parser.add_argument("--real", default="", metavar="WORD", help="only the real runs whose name holds this")
    parser.add_argument("--fields", default="platebench-calibration", metavar="DIR", help="keeps the real results")
    parser.add_argument("--verbose", action="store_true", help="also list what the default meshes leave undecided")
    parser.add_argument("--held-out", action="store_true", help="only the solvers to which no constant was fitted")
    arguments = parser.parse_args()
    status = 0
    if not arguments.held_out:
        made_up = (each for number in range(arguments.synthetic) for each in synthetic_trials(number, arguments.seed))
        status = _report(_counted(chain(_real(real_runs(), arguments), made_up), arguments.verbose), _LEAST_DECIDED)
        print("\nHeld out of every fit:\n")
    if counts := _counted(_real(held_out_runs(), arguments), arguments.verbose):
        return _report(counts, 0.0) or status
    print("No held-out sequence was judged; they need MYSTRAN or Kratos.")
    return int(arguments.held_out) or status


def _real(runs: list[RealRun], arguments: argparse.Namespace) -> Iterator[Trial]:
    for number, run in enumerate(runs):
        if arguments.real in run.name:
            random = np.random.default_rng([arguments.seed, number])
            yield from real_trials(run, make_folder(Path(arguments.fields)), random)


def _counted(trials: Iterable[Trial], verbose: bool) -> Counter[tuple[str, bool, str]]:
    counts = Counter[tuple[str, bool, str]]()
    for group, label, is_right, verdict, reasons in trials:
        counts[group, is_right, verdict] += 1
        undecided = verbose and is_right and ON_DEFAULT_MESHES in group and verdict != PASSED
        if verdict == (FAILED if is_right else PASSED) or undecided:
            print(f"{verdict}: {group}, {label}: {'; '.join(reasons)}", file=sys.stderr)
    return counts


def _report(counts: Counter[tuple[str, bool, str]], least_decided: float) -> int:
    groups = sorted(
        {group for group, _, _ in counts}, key=lambda g: (g.partition(",")[0], ON_DEFAULT_MESHES not in g, g)
    )
    rows = {group: [counts[group, *column] for column in _COLUMNS] for group in groups}
    faint = rows.pop(FAINT, [0] * len(_COLUMNS))
    total = [sum(row[k] for row in rows.values()) for k in range(len(_COLUMNS))]
    print("| sequences |", " | ".join(f"{'right' if right else 'wrong'}: {word}" for right, word in _COLUMNS), "|")
    print("|---" * (1 + len(_COLUMNS)) + "|")
    for group, row in (rows | {"all": total}).items():
        print(f"| {group} |", " | ".join(map(str, row)), "|")
    passed, undecided, failed = (sum(rows[g][k] for g in groups if ON_DEFAULT_MESHES in g) for k in range(3))
    print(f"\n{sum(total)} sequences: {total[3]} wrong solvers passed, and {total[2]} right ones failed.")
    print(f"Of {sum(faint)} further {FAINT}, {faint[3]} passed.")
    print(f"The default meshes decide {passed + failed} of {passed + undecided + failed} right solvers.")
    return int(bool(total[2] or total[3] or passed + failed < least_decided * (passed + undecided + failed)))


if __name__ == "__main__":
    sys.exit(main())
