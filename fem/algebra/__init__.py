"""Linear algebra on cell matrices: factorisations and eigenvalues. It knows nothing of plates."""
