"""From a real number for each move to a walk that meets the user's demands, and back.

Nothing here computes a passage time, so any engine can use it.
"""
