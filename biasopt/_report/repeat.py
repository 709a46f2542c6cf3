"""What is needed to repeat the runs: each problem's options, the settings, code and versions."""

import pandas as pd

from biasopt._base.errors import BiasoptError
from biasopt._core.description import describe
from biasopt._core.identity import solver_identity
from biasopt._problems.restoring import is_restorable
from biasopt._registry import names as registry
from biasopt._report.markup import Markup, table, tag
from biasopt._results.comparison import Comparison, by_problem
from biasopt._results.result import Result, solver_identity_of


def repeat(comparison: Comparison, store: str) -> list[Markup]:
    """The last section of the page."""
    advice = (
        "The store holds each network and its options. With the same versions, a run whose budget "
        "is not in seconds gives the same answer again."
    )
    parts = [tag("h2", "To repeat it"), tag("p", advice)]
    for name, solvers in by_problem(comparison.results).items():
        results = list(solvers.values())
        settings = pd.DataFrame(map(_settings, results), dtype=object)
        parts += [tag("h3", name), tag("p", _describe(results[0]))]
        parts.append(table(settings, ["solver", "options", "budget", "first run (UTC)"]))
        if calls := [call for call in map(_call, results) if call]:
            lines = ["import biasopt", "", f"stored = biasopt.ResultStore({store!r}).comparison()"]
            lines.append(f"problem = stored[{name!r}, {results[0].solver_name!r}].problem")
            parts.append(tag("pre", "\n".join([*lines, *calls])))
    users: dict[str, list[str]] = {}
    for result in comparison.results:
        versions = ", ".join(f"{package} {version}" for package, version in result.versions.items())
        users.setdefault(versions, []).append(f"{result.solver_name} on {result.problem_name}")
    parts.append(tag("h3", "Versions"))
    for versions, names in users.items():
        parts.append(tag("p", versions, f" ({'; '.join(names)})" if len(users) > 1 else ""))
    return parts


def _describe(result: Result) -> str:
    description = describe(result.problem)
    return "; ".join([description.size, *description.facts()]) + "."


def _settings(result: Result) -> dict[str, str]:
    budget = [
        result.max_evaluations and f"{result.max_evaluations:,} evaluations",
        result.time_limit and f"{result.time_limit:g} s",
    ]
    return {
        "solver": result.solver_name,
        "runs": str(len(result.runs) + len(result.errors)),
        "seed": str(result.seed),
        "budget": ", ".join(map(str, filter(None, budget))) or "the solver's default",
        "warm start": "" if result.start is None else "yes",
        "black box": "yes" if result.black_box else "",
        "first run (UTC)": f"{result.runs[0].started:%Y-%m-%d %H:%M}" if result.runs else "",
        "options": ", ".join(f"{key}={value}" for key, value in result.solver_options.items()),
    }


def _call(result: Result) -> str:
    """The line that makes the runs again, where the store holds all that they need."""
    solver = _solver_text(result)
    if not (solver and result.runs and is_restorable(result.problem)):
        return ""
    settings = {name: getattr(result, name) for name in ("seed", "max_evaluations", "time_limit")}
    arguments = [f"runs={result.runs[-1].index + 1}"]
    arguments += [f"{name}={value!r}" for name, value in settings.items() if value is not None]
    if result.start is not None:
        arguments.append(f"start=stored[{result.problem_name!r}, {result.solver_name!r}].start")
    options = ", ".join(arguments)
    if result.black_box:  # Only a comparison can keep a solver to values.
        entrants = f"{{{result.problem_name!r}: problem}}, [{solver!r}]"
        return f"print(biasopt.compare({entrants}, {options}, black_box=True).results[0])"
    return f"print(biasopt.solve(problem, {solver!r}, {options}))"


def _solver_text(result: Result) -> str:
    """``name:option=value,…``, if that gives the very solver that made the runs."""
    stored = solver_identity_of(result)
    if not stored or not isinstance(stored.get("options"), dict):  # An imported study has none.
        return ""
    try:
        name = str(stored["name"])
        defaults = solver_identity(registry.make_solver(name))["options"]
        changed = [f"{k}={v}" for k, v in stored["options"].items() if defaults.get(k) != v]
        text = f"{name}:{','.join(changed)}" if changed else name
        made = solver_identity(registry.make_solver(text))
    except BiasoptError:  # Not a solver that is known here by name.
        return ""
    return text if (made["class"], made["options"]) == (stored["class"], stored["options"]) else ""
