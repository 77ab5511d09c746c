"""How far the elements go."""

HIGHEST_DEGREE = 14  # of Argyris' family; a higher one gains less than smaller cells do
ROUND_OFF = 1e-12  # no smaller relative error is claimed
