"""Functions of a problem, which the problem itself never calls."""
