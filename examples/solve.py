"""Find the biases for a network, and see which nodes gain most."""

import networkx as nx

import biasopt

problem = biasopt.BiasProblem(nx.florentine_families_graph())
result = biasopt.solve(problem)
print(f"{result.baseline:.3f} steps unbiased, {result.value:.3f} biased")

nodes = result.node_table()
nodes["gain"] = nodes["tau_before"] - nodes["tau_after"]
print(nodes.nlargest(5, "gain").to_string(index=False))
