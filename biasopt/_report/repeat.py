"""What is needed to repeat the runs: each problem's options, the settings, code and versions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from biasopt._base.errors import BiasoptError
from biasopt._base.text import counted
from biasopt._core.identity import solver_identity
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import require_walks
from biasopt._problems.restoring import is_restorable
from biasopt._registry import names as registry
from biasopt._report.assets import pack
from biasopt._report.posing import posing_lines
from biasopt._report.titles import title_of
from biasopt._results.imports import is_imported
from biasopt._results.result import Result, provenance_of
from biasopt._results.text import one_line

_MOST_EDGES = 200_000  # Python would need gigabytes to read the code for many more.
_CODE_BYTES = 3e6  # Once the page holds so much packed code, further problems get none.
_SHOWN_LETTERS = 20_000  # Longer code is only offered as a file.


class Repeat(NamedTuple):
    """How to repeat the results on one problem.

    `packed` is the code for the browser to save, and `code` is the same where it is short enough to
    show. `obstacle` says why there is none.
    """

    facts: str
    settings: pd.DataFrame
    code: str = ""
    packed: str = ""
    obstacle: str = ""


def repeats_of(groups: Sequence[Sequence[Result]]) -> list[Repeat]:
    """Return how to repeat each problem's results, with code for as many as the page can hold."""
    repeats = []
    room = _CODE_BYTES
    for results in groups:
        repeats.append(_repeat(results, room > 0))
        room -= len(repeats[-1].packed)
    return repeats


def _repeat(results: Sequence[Result], has_room: bool) -> Repeat:
    problem = results[0].problem
    description = describe(problem)
    facts = "; ".join([description.size, *description.facts])
    settings = pd.DataFrame(map(_settings, results), dtype=object)
    calls = [call for call in map(_call, results) if call]
    if not calls:
        obstacle = (
            "There is no code to repeat these runs, since that would need their author's own."
        )
        return Repeat(facts, settings, obstacle=obstacle if any(r.runs for r in results) else "")
    if not has_room or (description.edge_count or 0) > _MOST_EDGES:
        obstacle = (
            "The page has no room for this network's code, so ask its sender for the store. "
            "Each of biasopt.ResultStore(FILE).results() has its problem, which solve takes."
        )
        return Repeat(facts, settings, obstacle=obstacle)
    code = "\n".join([*posing_lines(require_walks(problem)), *calls, ""])
    return Repeat(facts, settings, code if len(code) <= _SHOWN_LETTERS else "", pack(code))


def versions_of(results: Sequence[Result]) -> dict[str, list[str]]:
    """Each set of versions as a line, with the results that were made with it."""
    users: dict[str, list[str]] = {}
    for result in results:
        versions = ", ".join(f"{package} {version}" for package, version in result.versions.items())
        users.setdefault(versions, []).append(f"{result.solver_name} on {title_of(result)}")
    return users


def _settings(result: Result) -> dict[str, str]:
    budget = [
        result.max_evaluations and counted(result.max_evaluations, "evaluation"),
        result.time_limit and f"{result.time_limit:g} s",
    ]
    imported = is_imported(result)  # A study does not keep its seed or its budget.
    unset = "its trials" if imported else "the solver's default"
    return {
        "solver": one_line(result.solver_name),
        "runs": str(len(result.runs) + len(result.errors)),
        "seed": "" if imported else str(result.seed),
        "budget": ", ".join(map(str, filter(None, budget))) or unset,
        "warm start": "" if result.start is None else "yes",
        "black box": "yes" if result.black_box else "",
        "first run (UTC)": f"{result.runs[0].started:%Y-%m-%d %H:%M}" if result.runs else "",
        "options": ", ".join(f"{key}={value}" for key, value in result.solver_options.items()),
    }


def _call(result: Result) -> str:
    """The line that makes the runs again, where the store holds all that they need."""
    solver = _solver_text(result)
    if (
        not (solver and result.runs and is_restorable(result.problem))
        or require_walks(result.problem).obstacle
    ):
        return ""
    settings = {name: getattr(result, name) for name in ("seed", "max_evaluations", "time_limit")}
    arguments = [f"runs={result.runs[-1].index + 1}"]
    arguments += [f"{name}={value!r}" for name, value in settings.items() if value is not None]
    if result.start is not None:
        start = result.start.tolist() if np.ptp(result.start) else result.start[0].item()
        arguments.append(f"start={start!r}")
    options = ", ".join(arguments)
    if result.black_box:  # Only a comparison can keep a solver to values.
        entrants = f"{{{result.problem_name!r}: problem}}, [{solver!r}]"
        return f"print(biasopt.compare({entrants}, {options}, black_box=True).results[0])"
    return f"print(biasopt.solve(problem, {solver!r}, {options}))"


def _solver_text(result: Result) -> str:
    """``name:option=value,…``, if that gives the very solver that made the runs."""
    stored = provenance_of(result).solver_identity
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
