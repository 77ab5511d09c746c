"""Adapters whose answers and faults are known. The trial's processes import them by name."""

import os
import subprocess
import sys
from functools import partial

import numpy as np

import platebench as pb


def sine(factor, case, mesh):
    """The supported unit square's lowest mode, or its deflection under the sine load, with an error of order 2."""
    shape, error = np.prod(np.sin(np.pi * mesh.points), axis=1), 1 + 0.5 * mesh.size**2
    if case.is_static:
        return factor * error * shape / (4 * np.pi**4)
    return {"value": [factor * error * 2 * np.pi**2], "w": [shape]}


def bad_when_distorted(case, mesh):
    return sine(1.0 if np.ptp(mesh.areas) < 1e-12 else 1.05, case, mesh)


def locking(case, mesh):
    return sine(1 / (1 + 500 * mesh.size**4), case, mesh)


def dies(case, mesh):
    print("out of luck", flush=True)
    os._exit(3)


def hangs(case, mesh):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    with open(os.environ["HUNG_CHILD"], "w") as stream:
        stream.write(str(child.pid))
    child.wait()


def absent():
    raise FileNotFoundError("there is no such program")


def element(name, solve, **options):
    return pb.SolverElement(name, solve, theory="kirchhoff", **options)


MADE_UP = pb.Adapter(
    "made <b>up</b>",
    [
        element("dies", dies),
        element("raises", lambda case, mesh: 1 / 0),
        element("hangs", hangs),
        element("right", partial(sine, 1.0), takes=["statics", "vibration", "line-loads"]),
        element("locking", locking),
        element("fragile", bad_when_distorted),
    ],
    version=lambda: "1.0",
)
ABSENT = pb.Adapter("absent", [], absent, install="ask its makers")


def too_stiff(case, mesh):
    from platebench.benchmarks.solvers.mutation.adapter import REFERENCE

    return 0.99 * REFERENCE["DKQ"](case, mesh)["w"]


TOO_STIFF = pb.Adapter("stiff", [element("quad", too_stiff, takes=["statics", "edge-loads"])], lambda: "1.0")
