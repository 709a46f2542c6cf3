"""Solvers, problems and networks by name, and their options from text."""
