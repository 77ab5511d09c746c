import pandas as pd

from platebench.reports.tables import latex_table, markdown_table, write_csv

FRAME = pd.DataFrame({"name": ["=1+1", "a|b_c & $x"], "value": [-1.5e-7, None]})


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    assert write_csv(FRAME, tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,-1.5e-07"
    assert markdown_table(FRAME).splitlines()[3] == r"| a\|b_c \& \$x |  |"
    latex = latex_table(FRAME)
    assert r"a\textbar{}b\_c \& \$x" in latex and r"$-1.5 \times 10^{-7}$" in latex
