"""Parameter studies: the points of a sweep, the work at each, and the journal that lets it resume."""
