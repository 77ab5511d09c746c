"""A full disk, or too little memory, ends in a message and exit status 2, and nothing is lost."""

import os
import pickle
import subprocess
import sys
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest

import platebench as pb
from platebench.command_line import main

resource = pytest.importorskip("resource")
CASE = "simply-supported-sine"


@contextmanager
def room_for(size):
    """No file may grow past this, which the system reports as it does a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with patch.object(sys, "dont_write_bytecode", True):  # Python would keep a .pyc that is cut short
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_sweep_on_a_full_disk_stops_and_later_resumes(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("platebench.reports.sweep_report.sweep_figures", lambda frame: {})
    words = f"sweep {CASE} --vary p=1:9:9 --method reference --workers 1 --out".split() + [str(tmp_path)]
    with room_for(1000):
        status = main(words)
    kept = (tmp_path / "points.jsonl").read_bytes()
    assert status == 2 and "points.jsonl: cannot be written" in capsys.readouterr().err and len(kept) == 1000
    assert main(words) == 0 and (tmp_path / "points.jsonl").read_bytes().startswith(kept)
    assert (tmp_path / "points.jsonl").read_bytes().count(b"\n") == 10  # only the torn point is solved again


def test_a_full_disk_leaves_the_earlier_output_whole(tmp_path, capsys):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    pb.export(CASE, tmp_path, levels=1)
    before = contents()
    with room_for(1 + max(map(len, before.values()))):
        status = main(["export", CASE, "--levels", "3", "--out", str(tmp_path)])
    assert status == 2 and f"{tmp_path / 'mesh2'}." in capsys.readouterr().err and contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("words", ["list", "--version"])
def test_a_full_standard_output(words):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "platebench", words]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "No space left" in done.stderr


def test_lack_of_memory_is_a_refusal_in_commands_python_and_workers(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("platebench.fem.kirchhoff.system.cholesky", lambda *_, **__: np.empty(2**60, np.uint8))
    with pytest.raises(pb.InputError, match="not enough memory.*coarser mesh") as refusal:
        pb.solve(CASE, "argyris", divisions=2)
    assert isinstance(refusal.value, MemoryError) and pickle.loads(pickle.dumps(pb.solve)) is pb.solve
    for words in (f"solve {CASE} --divisions 2", f"run {CASE} --out {tmp_path}"):
        assert main([*words.split(), "--method", "argyris"]) == 2 and "not enough memory" in capsys.readouterr().err
