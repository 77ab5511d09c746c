"""Series and closed forms, one method a file."""
