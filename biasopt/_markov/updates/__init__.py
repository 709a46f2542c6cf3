"""What changing a few rows of the transition matrix does, without a new elimination."""
