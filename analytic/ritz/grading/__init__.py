"""Where the cells of a Ritz space lie, and what degree each has."""
