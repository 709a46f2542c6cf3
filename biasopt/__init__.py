"""Make a random walker explore a network faster, without adding an edge.

The public surface is the names in ``__all__``, ``biasopt.plots`` and ``biasopt.testing``.
Each loads on first use, so that importing the package is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from biasopt._base.notebook import show_with as _show_with

__version__ = "0.3.0"

_HOMES = {
    "change_curve": "_experiment.curve",
    "BiasoptError": "_base.errors",
    "BiasoptWarning": "_base.errors",
    "Interrupted": "_experiment",
    "compare": "_experiment",
    "solve": "_experiment",
    "suite": "_experiment.suites",
    "IohProblem": "_integration.ioh",
    "PymooSolver": "_integration.pymoo",
    "import_study": "_integration.optuna.importing",
    "OptunaProblem": "_integration.optuna.objective",
    "PaperAnnealingSampler": "_integration.optuna.sampler",
    "read_network": "_networks",
    "grid": "_registry.grid",
    "register_network": "_registry.names",
    "register_objective": "_registry.names",
    "register_problem": "_registry.names",
    "register_solver": "_registry.names",
    "BiasProblem": "_problems.bias_problem",
    "EdgeProblem": "_problems.edge_problem",
    "Walk": "_problems.objectives.own",
    "Rule": "_problems.analysis.rules",
    "rules": "_problems.analysis.rules",
    "read_walk": "_problems.analysis.transitions",
    "write_walk": "_problems.analysis.export",
    "write_report": "_report.page",
    "Comparison": "_results.comparison",
    "Result": "_results.result",
    "Failure": "_core.failure",
    "Run": "_core.run",
    "ResultStore": "_store.store",
    "Simulation": "_problems.analysis.simulation",
    "simulate": "_problems.analysis.simulation",
    "Auto": "_solvers.auto.solver",
    "Exhaustive": "_solvers.exhaustive",
    "OptunaSolver": "_integration.optuna.solver",
    "PaperAnnealing": "_solvers.paper",
    "Solver": "_core.solver",
    "Search": "_core.search",
    "Simanneal": "_solvers.simanneal",
    "Problem": "_core.space",
    "Space": "_core.space",
}
__all__ = list(_HOMES)


def _html(thing: object) -> str:
    from biasopt._report.notebook import html_of

    return html_of(thing)


_show_with(_html)

if _TYPE_CHECKING:
    from biasopt._base.errors import BiasoptError as BiasoptError
    from biasopt._base.errors import BiasoptWarning as BiasoptWarning
    from biasopt._core.failure import Failure as Failure
    from biasopt._core.run import Run as Run
    from biasopt._core.search import Search as Search
    from biasopt._core.solver import Solver as Solver
    from biasopt._core.space import Problem as Problem
    from biasopt._core.space import Space as Space
    from biasopt._experiment import Interrupted as Interrupted
    from biasopt._experiment import compare as compare
    from biasopt._experiment import solve as solve
    from biasopt._experiment.curve import change_curve as change_curve
    from biasopt._experiment.suites import suite as suite
    from biasopt._integration.ioh import IohProblem as IohProblem
    from biasopt._integration.optuna.importing import import_study as import_study
    from biasopt._integration.optuna.objective import OptunaProblem as OptunaProblem
    from biasopt._integration.optuna.sampler import PaperAnnealingSampler as PaperAnnealingSampler
    from biasopt._integration.optuna.solver import OptunaSolver as OptunaSolver
    from biasopt._integration.pymoo import PymooSolver as PymooSolver
    from biasopt._networks import read_network as read_network
    from biasopt._problems.analysis.export import write_walk as write_walk
    from biasopt._problems.analysis.rules import Rule as Rule
    from biasopt._problems.analysis.rules import rules as rules
    from biasopt._problems.analysis.simulation import Simulation as Simulation
    from biasopt._problems.analysis.simulation import simulate as simulate
    from biasopt._problems.analysis.transitions import read_walk as read_walk
    from biasopt._problems.bias_problem import BiasProblem as BiasProblem
    from biasopt._problems.edge_problem import EdgeProblem as EdgeProblem
    from biasopt._problems.objectives.own import Walk as Walk
    from biasopt._registry.grid import grid as grid
    from biasopt._registry.names import register_network as register_network
    from biasopt._registry.names import register_objective as register_objective
    from biasopt._registry.names import register_problem as register_problem
    from biasopt._registry.names import register_solver as register_solver
    from biasopt._report.page import write_report as write_report
    from biasopt._results.comparison import Comparison as Comparison
    from biasopt._results.result import Result as Result
    from biasopt._solvers.auto.solver import Auto as Auto
    from biasopt._solvers.exhaustive import Exhaustive as Exhaustive
    from biasopt._solvers.paper import PaperAnnealing as PaperAnnealing
    from biasopt._solvers.simanneal import Simanneal as Simanneal
    from biasopt._store.store import ResultStore as ResultStore
else:

    def __getattr__(name: str) -> object:
        if name in ("plots", "testing"):
            return _import_module(f"biasopt.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'biasopt' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"biasopt.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "plots"]
