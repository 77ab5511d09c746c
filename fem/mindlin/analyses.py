"""Which way of solving belongs to a case."""

from typing import Any

from platebench.cases.case import Case
from platebench.fem.mindlin.comparing import StaticChange
from platebench.fem.mindlin.modes.comparing import modal_change
from platebench.fem.mindlin.modes.solution import MindlinModes
from platebench.fem.mindlin.system import deflected
from platebench.fem.mindlin.tolerance import Analysis

# A higher degree costs more in each cell, and a lower one more cells. A mode's value converges faster than w.
_STATIC = Analysis(deflected, StaticChange, ((3e-4, 6), (3e-6, 8), (3e-9, 10), (0.0, 12)))
_MODAL = Analysis(MindlinModes, modal_change, ((3e-4, 6), (3e-6, 8), (0.0, 10)))


def analysis_of(case: Case) -> Analysis[Any]:
    return _STATIC if case.is_static else _MODAL
