"""A probability for every edge."""
