"""One bias for each node."""
