"""The audit of printed formulas. Claims are data in claims/; each paper has a module of the quantities they name."""
