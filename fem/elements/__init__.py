"""Reference triangles: their polynomials, quadrature and unknowns."""
