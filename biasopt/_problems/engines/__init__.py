"""The building of a run's engine from the parts of a problem."""
