"""Single and double series for thick rectangles."""
