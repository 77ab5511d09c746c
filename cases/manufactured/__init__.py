"""A manufactured solution: the chosen fields, and the loads and edge data that make them exact."""
