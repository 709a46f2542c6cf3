"""The default solver, and the methods that it combines."""
