"""The h-version: bisection by error indicators, for Morley's tolerance and for the adaptive families of meshes."""
