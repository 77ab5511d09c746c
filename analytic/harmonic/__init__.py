"""Solutions as sums of harmonics, each of which obeys an ordinary differential equation."""
