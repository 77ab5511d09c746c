"""The Ritz method on rectangles and parallelograms, for any list of energy terms."""
