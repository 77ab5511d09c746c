"""A solver that is a program on the PATH."""

import shutil
import subprocess

from platebench.base.children import guarded_group


def run_program(name: str, *arguments: str, folder: str | None = None) -> subprocess.CompletedProcess[str]:
    if not (program := shutil.which(name)):
        raise FileNotFoundError(f"there is no program {name} on the PATH")
    with guarded_group() as group:
        return subprocess.run(
            [program, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            process_group=group,
        )
