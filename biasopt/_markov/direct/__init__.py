"""Exact values and gradients, by sparse elimination.

Which entries of W are not zero does not depend on the walk, so `planning` and `analysis` run once
for each network. `elimination` then gives a value, and on a large mesh `fronts` does so for groups
of nodes at once. Cores can share the tree of those groups. Its split depends on the network alone,
so an answer does not depend on their number. `gradient` differentiates the selected inverse by a
tiny imaginary step (Squire and Trapp, 1998), or in fronts by the product rule.
"""
