"""Make a random walker explore a network faster, without adding an edge.

The public surface is the names in ``__all__``, ``biasopt.plots`` and ``biasopt.testing``.
Each loads on first use, so that importing the package is quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "change_curve": "_curve",
    "BiasoptError": "_errors",
    "BiasoptWarning": "_errors",
    "Interrupted": "_experiment",
    "compare": "_experiment",
    "solve": "_experiment",
    "import_study": "_integration.importing",
    "OptunaProblem": "_integration.objective",
    "PaperAnnealingSampler": "_integration.sampler",
    "read_network": "_networks",
    "register_network": "_plugins",
    "register_problem": "_plugins",
    "register_solver": "_plugins",
    "BiasProblem": "_problem",
    "write_report": "_report.page",
    "Comparison": "_results.comparison",
    "Result": "_results.result",
    "Run": "_results.run",
    "ResultStore": "_results.store",
    "Simulation": "_simulation",
    "simulate": "_simulation",
    "Auto": "_solvers.auto",
    "Exhaustive": "_solvers.exhaustive",
    "OptunaSolver": "_solvers.optuna",
    "PaperAnnealing": "_solvers.paper",
    "Solver": "_solvers.protocol",
    "Search": "_solvers.search",
    "Simanneal": "_solvers.simanneal",
    "Problem": "_space",
    "Space": "_space",
}
__all__ = list(_HOMES)

if _TYPE_CHECKING:
    from biasopt._curve import change_curve as change_curve
    from biasopt._errors import BiasoptError as BiasoptError
    from biasopt._errors import BiasoptWarning as BiasoptWarning
    from biasopt._experiment import Interrupted as Interrupted
    from biasopt._experiment import compare as compare
    from biasopt._experiment import solve as solve
    from biasopt._integration.importing import import_study as import_study
    from biasopt._integration.objective import OptunaProblem as OptunaProblem
    from biasopt._integration.sampler import PaperAnnealingSampler as PaperAnnealingSampler
    from biasopt._networks import read_network as read_network
    from biasopt._plugins import register_network as register_network
    from biasopt._plugins import register_problem as register_problem
    from biasopt._plugins import register_solver as register_solver
    from biasopt._problem import BiasProblem as BiasProblem
    from biasopt._report.page import write_report as write_report
    from biasopt._results.comparison import Comparison as Comparison
    from biasopt._results.result import Result as Result
    from biasopt._results.run import Run as Run
    from biasopt._results.store import ResultStore as ResultStore
    from biasopt._simulation import Simulation as Simulation
    from biasopt._simulation import simulate as simulate
    from biasopt._solvers.auto import Auto as Auto
    from biasopt._solvers.exhaustive import Exhaustive as Exhaustive
    from biasopt._solvers.optuna import OptunaSolver as OptunaSolver
    from biasopt._solvers.paper import PaperAnnealing as PaperAnnealing
    from biasopt._solvers.protocol import Solver as Solver
    from biasopt._solvers.search import Search as Search
    from biasopt._solvers.simanneal import Simanneal as Simanneal
    from biasopt._space import Problem as Problem
    from biasopt._space import Space as Space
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
