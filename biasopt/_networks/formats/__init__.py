"""A reader for each structured format, and the catalogue that picks one."""
