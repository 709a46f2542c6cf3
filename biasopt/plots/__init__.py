"""Pictures of results, drawn with matplotlib.

Each function but `overview` draws on an optional `ax` and returns it; without one it makes a new
pyplot figure. Save with ``ax.figure.savefig("file.png")``. A chart by itself is 3.4 inches wide,
which fits a column of a two-column paper, and grows downwards with its legend.
"""

from biasopt.plots._across import critical_difference, ecdf
from biasopt.plots._biases import change_curve, entropies, global_bias, landscape
from biasopt.plots._currents import currents
from biasopt.plots._network import network, optima
from biasopt.plots._overview import overview
from biasopt.plots._rollout import rollout
from biasopt.plots._solvers import convergence, final_values, time_to_target
from biasopt.plots._sweep import sweep

__all__ = [
    "change_curve",
    "convergence",
    "critical_difference",
    "currents",
    "ecdf",
    "entropies",
    "final_values",
    "global_bias",
    "landscape",
    "network",
    "optima",
    "overview",
    "rollout",
    "sweep",
    "time_to_target",
]
