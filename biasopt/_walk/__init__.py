"""The mathematics of the walk, on arrays."""
