import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import platebench as pb
from platebench.command_line import main
from plates import plate

SLAB = plate(
    pb.Rectangle(2, 1, holes=[pb.RoundHole((1.5, 0.5), 0.2)]),
    {"left": "clamped", "all": "free"},
    [pb.PointLoad(3, (0.3, 0.7)), pb.ThermalLoad(1e-5, 20)],
    supports=[pb.Wall((1, 0), (1, 1)), pb.Spring((0.5, 0.2), 40)],
    name=r"$\frac$ slab",
)


def test_each_part_is_drawn_where_it_lies():
    figure = pb.draw(SLAB)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()

    def colour(x, y):
        column, row = figure.axes[0].transData.transform((x, y)).round().astype(int)
        return np.asarray(canvas.buffer_rgba())[-row, column, :3].astype(int)

    assert (colour(1.5, 0.5) == 255).all() and (colour(0.7, 0.5) < 250).all()
    assert colour(0.3, 0.7)[0] > colour(0.3, 0.7)[2] + 100 and colour(1, 0.5)[2] > colour(1, 0.5)[0] + 50
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert {"clamped", "free", "wall", "spring", "point force", "heat: alpha dT = 0.0002"} <= set(legend)


@pytest.mark.parametrize("file, status", [("plan.svg", 0), ("plan.PNG", 0), ("plan.txt", 2)])
def test_show_writes_the_drawing(tmp_path, file, status):
    assert main(["show", "tapered-on-edge-beams", "--drawing", str(tmp_path / file)]) == status
    assert (tmp_path / file).exists() == (status == 0)


def test_cases_solutions_and_results_draw_themselves(tmp_path):
    solution = pb.solve("annulus")
    assert [axes.get_title() for axes in solution.plot(tmp_path / "w.pdf").axes[:4]] == ["w", "Mx", "My", "Mxy"]
    results = pb.run(["annulus", "clamped-beam"], methods="morley", levels=2, workers=1)
    drawn = [tuple(point) for line in results.plot().axes[0].lines for point in line.get_xydata()]
    assert drawn == list(zip(results.frame()["dofs"], results.frame()["error_L2"], strict=True))
    assert SLAB._repr_png_()[1:4] == solution._repr_png_()[1:4] == b"PNG" and "<img" in results._repr_html_()
    assert (tmp_path / "w.pdf").read_bytes().startswith(b"%PDF")
