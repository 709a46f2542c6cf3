"""A logit for each edge or turn: its steering, the user's demands, and slopes."""
