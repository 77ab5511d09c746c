"""Statics, vibration and buckling, on the system of any space and any list of terms."""
