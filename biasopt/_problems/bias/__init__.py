"""A bias for each node: its steering, the fused kernel, windows and blends."""
