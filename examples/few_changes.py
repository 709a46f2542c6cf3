"""Reach two families sooner by changing few nodes, then check the walk with real walkers."""

import biasopt

problem = biasopt.BiasProblem("florentine", targets={"Pazzi": 2, "Strozzi": 1})
curve = biasopt.change_curve(problem, [0, 1, 2, 3])
print(curve[["max_changes", "improvement_percent", "beta"]].to_string(index=False))

simulation = biasopt.simulate(problem, curve["beta"].iloc[-1], walkers=10_000)
print(simulation.summary().round(2).to_string())
