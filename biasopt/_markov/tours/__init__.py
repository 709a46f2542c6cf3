"""A short closed route through the targets. `planning.py` puts the stages together."""
