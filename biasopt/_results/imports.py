"""Give imported studies their place among other results, in a store and in a comparison alike.

An import's *solver identity* has its name, a digest of its runs as ``imported``, and as ``studies``
the name of the study behind each run. Stores of 0.2.0 and before lack the last.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from biasopt._core.identity import Unwritable, digest, problem_identity
from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._core.studies import StudyProblem, merged_variables
from biasopt._results.options import problem_options
from biasopt._results.result import Result, has_gain, provenance_of
from biasopt._results.text import listed


class _Source(NamedTuple):
    """A run, and the name of the study that it was made from where that is known."""

    run: Run
    study: str | None

    def is_same_study(self, other: "_Source") -> bool:
        """Tell whether both runs come from one study, by its start and its name.

        Neither is enough alone: names are used again, and studies may share their first trials.
        """
        names = {self.study, other.study} - {None}
        return self.run.started == other.run.started and len(names) < 2


def as_imported(result: Result, studies: Sequence[str | None], is_placed: bool = False) -> Result:
    """Return the result, marked as made from the studies of these names, one for each run."""
    made = [[run.started.isoformat(), run.evaluations, float(run.value)] for run in result.runs]
    identity = {
        "name": result.solver_name,
        "imported": digest([made, result.baseline, result.best_known]),
        "studies": list(studies),
    }
    provenance = replace(provenance_of(result), solver_identity=identity, is_placed=is_placed)
    return replace(result, _provenance=provenance)


def is_imported(result: Result) -> bool:
    """Tell whether the result's runs were made from a user's studies."""
    return "imported" in (provenance_of(result).solver_identity or {})


def pooled(results: Sequence[Result], problems: Sequence[Hashable]) -> dict[int, Result]:
    """Make one result of all imports that have one name and one of `problems`, a key for each.

    Return each result that remains by its position, which for imports is that of the first.
    """
    kept = dict(enumerate(results))
    by_problem: dict[Hashable, list[int]] = {}
    for position, result in kept.items():
        if is_imported(result):
            by_problem.setdefault(problems[position], []).append(position)
    for positions in by_problem.values():
        firsts: dict[str, int] = {}
        for position, result in zip(positions, _alike([kept[i] for i in positions]), strict=True):
            first = firsts.setdefault(result.solver_name, position)
            if first == position:
                kept[position] = result
            else:
                kept[first] = _with_runs_of(kept[first], result)
                del kept[position]
    return kept


def joined(results: Sequence[Result]) -> tuple[list[Result], list[str]]:
    """Return the results with each new import on the problem that it searched, and any doubts."""
    hosts = [result for result in results if provenance_of(result).is_placed]
    placed = []
    new = []
    for result in results:
        if not provenance_of(result).is_placed:
            result = _at_home(result, hosts)
            hosts.append(result)
            new.append(result)
        placed.append(result)
    # Where the user sets an import beside solvers, any problem may have been meant.
    doubts = (doubt_about(result, placed, any_problem=True) for result in new)
    kept = pooled(placed, [result.problem_name for result in placed])
    return list(kept.values()), [*dict.fromkeys(filter(None, doubts))]


def doubt_about(imported: Result, results: Sequence[Result], any_problem: bool = False) -> str:
    """Return a warning if an import is alone on its problem, beside one that it may belong to."""
    name = imported.problem_name
    others = [result for result in results if result.problem_name != name]
    if any(r.problem_name == name and r.solver_name != imported.solver_name for r in results):
        return ""
    meant = [
        result.problem_name
        for result in others
        if (any_problem and not is_imported(result)) or _look_alike(imported, result)
    ]
    if not meant:
        return ""
    return (
        f"{imported.solver_name} stands alone on the problem {name!r}, apart from "
        f"{listed([repr(each) for each in dict.fromkeys(meant)])}; if they are one problem, "
        "give import_study that very problem, or the same problem_name="
    )


def _look_alike(imported: Result, other: Result) -> bool:
    own = set(map(str, imported.space.nodes))
    theirs = set(map(str, other.space.nodes))
    if not isinstance(imported.problem, StudyProblem):
        return own == theirs
    if isinstance(known_by := imported.problem.known_by, str):  # The user has said which it is.
        return other.problem_name.startswith(f"{known_by} (")
    return not own.isdisjoint(theirs)


def _at_home(result: Result, hosts: Sequence[Result]) -> Result:
    """Return a new import under the name that its problem has among the hosts."""
    result = replace(result, _provenance=replace(provenance_of(result), is_placed=True))
    own = _fingerprint(result.problem)
    problems = {host.problem_name: host for host in reversed(hosts)}
    if (namesake := problems.get(result.problem_name)) is not None:
        theirs = _fingerprint(namesake.problem)
        is_study = [isinstance(each.problem, StudyProblem) for each in (result, namesake)]
        if own == theirs or (None in (own, theirs) and not any(is_study)):
            return result
    for host in reversed(problems.values()):
        if host.problem is result.problem or (own and own == _fingerprint(host.problem)):
            name = host.problem_name
            return replace(result, problem_name=name, problem_options=host.problem_options)
    name = result.problem_name
    while name in problems:  # Another problem has that name.
        name += " (imported)"
    return replace(result, problem_name=name)


def _fingerprint(problem: Problem) -> str | None:
    """Return a digest of a problem's identity, on whichever engine, or None if it has none."""
    try:
        identity = problem_identity(problem)
    except Unwritable:
        return None
    if isinstance(identity, dict):
        identity = {name: part for name, part in identity.items() if name != "engine"}
    return digest(identity)


def _alike(imports: Sequence[Result]) -> list[Result]:
    """Give all imports of a problem without code the same variables, and the last baseline."""
    problems = [each.problem for each in imports if isinstance(each.problem, StudyProblem)]
    if len(imports) < 2 or len(problems) < len(imports):
        return list(imports)
    answers = [
        [problem.space.params(run.beta) for run in result.runs]
        for result, problem in zip(imports, problems, strict=True)
    ]
    variables = merged_variables(
        (variable for problem in problems for variable in problem.variables),
        [params for own in answers for params in own],
    )
    whole = replace(problems[0], variables=variables)
    baselines = [result.baseline for result in imports if not math.isnan(result.baseline)]
    known = [result.best_known for result in imports if result.best_known is not None]
    return [
        replace(
            result,
            problem=whole,
            problem_options=problem_options(whole),
            runs=tuple(
                replace(run, beta=whole.space.vector(params))
                for run, params in zip(result.runs, own, strict=True)
            ),
            baseline=baselines[-1] if baselines else math.nan,
            best_known=known[-1] if known else None,
            _provenance=replace(provenance_of(result), has_baseline=bool(baselines)),
        )
        for result, own in zip(imports, answers, strict=True)
    ]


def _with_runs_of(earlier: Result, later: Result) -> Result:
    """Add the later runs to the earlier. Of two runs of one study, the longer one stays."""
    sources = _sources(earlier)
    unmatched = list(range(len(sources)))
    for source in _sources(later):
        same = next((i for i in unmatched if source.is_same_study(sources[i])), None)
        if same is None:
            sources.append(source)
            continue
        unmatched.remove(same)
        if source.run.evaluations >= sources[same].run.evaluations:
            sources[same] = source
    runs = tuple(replace(source.run, index=index) for index, source in enumerate(sources))
    known = earlier.best_known if later.best_known is None else later.best_known
    # A baseline, like a best known value, need be given in only one of the calls.
    latest = later if has_gain(later) or not has_gain(earlier) else earlier
    result = replace(latest, runs=runs, best_known=known)
    return as_imported(result, [source.study for source in sources], is_placed=True)


def _sources(result: Result) -> list[_Source]:
    names = (provenance_of(result).solver_identity or {}).get("studies", ())
    by_index = dict(enumerate(names))
    return [_Source(run, by_index.get(run.index)) for run in result.runs]
