"""Three plate elements of scikit-fem beside Morley's. Two reach the orders of their theory, and one rightly fails.

Usage: python scikit_fem_elements.py [FOLDER]
"""

import sys

import skfem

import platebench as pb

ELEMENTS = [skfem.ElementQuadBFS, skfem.ElementTri15ParamPlate, skfem.ElementTriHermite]


def scikit_fem_elements(out: str | None = None) -> pb.Results:
    return pb.run("simply-supported-sine", methods=["morley", *ELEMENTS], levels=4, out=out)


if __name__ == "__main__":
    summary = scikit_fem_elements(*sys.argv[1:2]).summary()
    orders = [f"{kind}_{norm}" for norm in ("L2", "H1", "energy") for kind in ("observed", "expected")]
    print(summary[["method", "verdict", *orders]].to_string(index=False, float_format="{:.2f}".format))
    print(summary["reason"].iloc[-1])
