"""What a mesh study needs of a solver that is not ours: its meshes, its answers, their norms and their limit."""
