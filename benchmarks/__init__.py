"""The catalogue, and everything that compares one solution with another."""
