"""Morley's rhombus with and without grading. Its obtuse corners hold uniform meshes to order 0.2, whatever the element.

Usage: python graded_rhombus.py [FOLDER]
"""

import sys

import pandas as pd

import platebench as pb


def graded_rhombus(out: str | None = None) -> pd.DataFrame:
    vary = {"layers": [0, 10, 20, 30], "divisions": [8, 16]}
    return pb.sweep("simply-supported-rhombus-30", vary, out=out, workers=1)


if __name__ == "__main__":
    for corner in pb.describe("simply-supported-rhombus-30")["singularities"][:1]:
        print(corner["cause"])
    print(graded_rhombus(*sys.argv[1:2])[["layers", "divisions", "dofs", "w", "error_w"]].to_string(index=False))
