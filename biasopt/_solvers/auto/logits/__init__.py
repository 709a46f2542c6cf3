"""The methods for variables that are the logits of a walker's moves."""
