"""A plain plate solver, written as a user would write one. It reads the case and the mesh, and nothing of `fem`."""
