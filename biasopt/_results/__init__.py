"""Runs, what is computed from them, and where they are kept."""
