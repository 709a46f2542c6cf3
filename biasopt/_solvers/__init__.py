"""The solver protocol, the budget, and one file a solver."""
