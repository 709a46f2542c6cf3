"""Optuna's samplers as solvers, and our problems and annealing in Optuna."""
