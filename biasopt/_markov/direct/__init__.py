"""Exact values and gradients, by sparse elimination."""
