"""`solve` and `compare`: which runs are needed, where they are made, and what Ctrl-C leaves."""

from biasopt._experiment.calls import compare, solve
from biasopt._experiment.session import Interrupted

__all__ = ["Interrupted", "compare", "solve"]
