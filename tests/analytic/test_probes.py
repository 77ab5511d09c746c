import numpy as np

import platebench as pb
from platebench.analytic.numerics.accuracy import probe_points
from platebench.cases.geometry.loops import Arc, RoundHole
from plates import plate


def test_probes_stay_away_from_an_unbounded_deflection():
    thin = plate(loads=[pb.PointLoad(1, (0.5, 0.5))])
    for case, nearest in ((thin, 0), (pb.load_case(thin, theory="mindlin"), 0.05)):
        assert nearest <= np.hypot(*(probe_points(case)[0] - 0.5)).min() < nearest + 0.001


def test_probes_lie_on_and_beside_arcs_and_small_holes():
    holes, arcs = [RoundHole((0.31, 0.43), 0.002)], [Arc("edge2", (0, 0))]
    case = plate(pb.Polygon([(0, 0), (1, 0), (0, 1)], arcs=arcs, holes=holes))
    for piece in (*case.geometry.circular_arcs, *case.geometry.circles):
        apart = piece.distance(*probe_points(case)[0]) / piece.length
        assert np.count_nonzero(apart < 1e-9) > 20 and np.count_nonzero((apart > 0.01) & (apart < 0.03)) > 15


def test_a_truncation_s_error_is_found_where_it_peaks_beside_a_support():
    short, exact, x = pb.solve("flat-slab", "ritz", terms=8), pb.solve("flat-slab"), np.geomspace(1e-5, 0.1, 99)
    error = np.abs(short.deflection(x, 0) - exact.deflection(x, 0)).max() / exact.largest_deflection
    assert short.error_estimate / 2 < error < short.error_estimate
