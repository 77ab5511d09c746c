"""What a plate problem is, what a solution offers, and the case file."""
