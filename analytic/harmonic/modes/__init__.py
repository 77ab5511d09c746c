"""The lowest modes of plates that separate: rectangles with two opposite edges supported, discs and annuli."""
