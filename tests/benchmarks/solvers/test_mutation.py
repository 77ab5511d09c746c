"""The command that measures the trial by its planted bugs."""

import pytest

from platebench.base.parallel import Failure
from platebench.benchmarks.solvers.mutation import __main__ as command
from platebench.benchmarks.solvers.mutation import hunting
from platebench.benchmarks.solvers.mutation.adapter import REFERENCE
from platebench.benchmarks.solvers.mutation.bugs import bugs
from platebench.benchmarks.solvers.mutation.hunting import Hunt
from platebench.benchmarks.solvers.mutation.mutants import mutant

SAMPLE = [
    ("jacobian_at_centre", "DKQ", "patch-"),
    ("side_numbering", "DKT", "patch-"),
    ("one_point_shear", "MITC4", ("patch-", "zero-modes-")),
    ("thickness_at_first_node", "MITC4", "invariance-order"),
    ("determinant_floored", "DKT", "invariance-units"),
    ("d16_d26_exchanged", "DKQ", ("patch-", "trial-anisotropy")),
]


@pytest.mark.parametrize(("bug", "element", "test"), SAMPLE)
def test_a_sample_of_the_bugs_is_caught(bug, element, test, capsys):
    assert command.main([bug, "--element", element.lower(), "--mutants-only", "--workers", "1"]) == 0
    line, _, share, *_ = capsys.readouterr().out.splitlines()
    assert line.split()[:4] == [bug, element, "caught", "by"] and line.split()[4].startswith(test)
    assert share == "Mutants caught: 1 of 1, or 100.0%."


def test_the_plates_that_a_bug_changes_come_first_and_none_is_left_out():
    tests = [test.name for test in hunting._likely_first(mutant(bugs()["line_load_doubled"])["DKT"])]
    assert sorted(tests) == sorted(test.name for test in hunting._likely_first(REFERENCE["DKT"]))
    assert sorted(tests) == sorted(test.name for test in hunting.default_suite())
    assert tests.index("trial-line-load") < tests.index("trial-pressure")


@pytest.mark.parametrize(
    ("right", "wrong", "status", "words"),
    [
        ({"a": "passed", "b": "refused"}, {"a": "passed", "b": "crashed"}, 0, "caught by b (crashed)"),
        ({"a": "passed"}, {"a": "passed", "b": "refused"}, 1, "Survived (1): hertz in DKQ."),
        ({"a": "passed"}, {"a": "inconclusive"}, 1, "Inconclusive (1): hertz in DKQ."),
        ({"a": "passed"}, None, 1, "Not examined (1): hertz in DKQ."),
        ({"a": "passed", "b": "inconclusive"}, {"a": "failed"}, 1, "does not pass b (inconclusive)"),
        ({"a": "refused"}, {"a": "failed"}, 1, "Right elements that pass: 0 of 1."),
    ],
)
def test_only_a_fault_is_a_catch_and_only_a_pass_will_do(right, wrong, status, words, monkeypatch, capsys):
    def made_up(bug, element, every_test):
        return Hunt(wrong if bug else right) if wrong or not bug else Failure("no memory")

    monkeypatch.setattr(command, "hunt", made_up)
    assert command.main(["hertz", "--element", "DKQ", "--workers", "1"]) == status
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("words", [["herz"], ["tying", "--element", "DKT"], ["--workers", "0"], ["--sample", "0"]])
def test_bad_input(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(words)
    assert "error: " in capsys.readouterr().err


def test_a_seeded_sample_is_listed_the_same_each_time(capsys):
    lists = []
    for seed in "112":
        assert command.main(["--list", "--sample", "7", "--seed", seed]) == 0
        lists.append(capsys.readouterr().out.splitlines())
    assert len(lists[0]) == 7 and lists[0] == lists[1] != lists[2]
