"""Mesh files, read as they stand. What the cells mean for a plate is decided in `meshes.reading`."""
