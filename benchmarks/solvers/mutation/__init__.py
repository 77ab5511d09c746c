"""The measure of the trial: a small right solver, the bugs that can be planted in it, and the tests that catch them."""
