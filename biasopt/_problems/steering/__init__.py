"""What the steerings in `bias` and `edges` both give to the rest of a problem."""
