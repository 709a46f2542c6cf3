"""Plot the gain against p for Watts–Strogatz networks, and set β beside betweenness."""

import networkx as nx

import biasopt

names = biasopt.grid("watts-strogatz", n=50, p=[0.01, 0.03, 0.1, 0.3, 1], seed=range(10))
comparison = biasopt.compare(names, ["auto"], runs=1, max_evaluations=500)
biasopt.plots.sweep(comparison, by="problem_p").figure.savefig("sweep.pdf")

between = {name: nx.betweenness_centrality(biasopt.read_network(name)) for name in names}
nodes = comparison.node_table().query("free")
nodes = nodes.assign(betweenness=[between[row.problem][row.node] for row in nodes.itertuples()])
print(nodes[["beta", "degree", "betweenness"]].corr(method="spearman"))
