"""Thick discs and annuli under load."""
