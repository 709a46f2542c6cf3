"""How a vector becomes the probabilities of moves, and how a gradient comes back."""
