"""Tables of any dialect, and what their rows and columns mean."""
