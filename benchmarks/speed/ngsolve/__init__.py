"""The problems of `accuracy` as a practised user of NGSolve would write them."""
