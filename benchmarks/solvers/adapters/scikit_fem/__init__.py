"""Any plate element of scikit-fem as a solver of Kirchhoff's plates."""
