"""Morley against Argyris at equal cost: which error does each buy for the same number of unknowns, or the same time?

Usage: python equal_cost.py [FOLDER]
"""

import sys

import numpy as np
import pandas as pd

import platebench as pb


def equal_cost(out: str | None = None) -> pd.DataFrame:
    vary = {"method": ["morley", "argyris"], "divisions": [4, 8, 16, 32, 64]}
    frame = pb.sweep("clamped-square", vary, out=out, workers=1)
    budgets, table = [300, 1000, 3000, 10_000], {}
    for method, rows in frame.groupby("method"):
        for column in ("error_L2", "time"):
            logs = np.interp(np.log(budgets), np.log(rows["dofs"].astype(float)), np.log(rows[column]))
            table[f"{method} {column}"] = np.exp(logs)
    return pd.DataFrame(table, index=pd.Index(budgets, name="unknowns"))


if __name__ == "__main__":
    print(equal_cost(*sys.argv[1:2]).to_string(float_format="{:.1e}".format))
