"""Estimates of values and gradients, by iterative solves and random probes."""
