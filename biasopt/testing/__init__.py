"""Test suites for the authors of solvers, problems and objectives. They need pytest."""

from biasopt.testing._objective import ObjectiveSuite
from biasopt.testing._problem import ProblemSuite
from biasopt.testing._solver import SolverSuite

__all__ = ["ObjectiveSuite", "ProblemSuite", "SolverSuite"]
