"""A file or folder for each outside library."""
