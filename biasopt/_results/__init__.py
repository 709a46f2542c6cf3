"""Results and comparisons, with their statistics and tables."""
