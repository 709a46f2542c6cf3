"""The built-in problems on a network, with their engines.

Each of these imports only those that follow it:

- `analysis` has the functions of a problem: rules, routes, the rollout, simulation and export.
- `bias_problem` and `edge_problem` are the public problems, and `problem` is the class behind both.
- `engines` builds the engine of a run, on exact values or on estimates.
- `parts` joins a steering, an evaluator and an objective.
- `objectives` has a file for each objective.
- `bias` and `edges` are the two steerings, and `steering` is what both have.
- `passages` has the evaluator, its chains, and a walk with its π and τ.
- `model` has the terrain, and the states of a walker.

Arithmetic asks the states for their moves and nodes, and so serves walkers with and without memory.
Only bounds, stored keys and advice ask whether the walker has it.
"""
