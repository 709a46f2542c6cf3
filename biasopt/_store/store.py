"""The store: every solver's runs in one Optuna storage."""

from __future__ import annotations

import copy
import math
import os
from collections import Counter, defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from biasopt._core.code import edition
from biasopt._core.identity import digest, distinct_names
from biasopt._core.space import Problem
from biasopt._core.studies import StudyProblem
from biasopt._problems.analysis.description import describe
from biasopt._results.entropy import counted_levels
from biasopt._results.imports import doubt_about, is_imported, pooled
from biasopt._results.result import Result, summary_row
from biasopt._store import records
from biasopt._store.backends.backend import Backend
from biasopt._store.live import end_killed_runs
from biasopt._store.requests import Members, Request, read_requests
from biasopt._store.study import Study, our_studies

if TYPE_CHECKING:
    import pandas as pd
    from optuna.trial import FrozenTrial

    from biasopt._results.comparison import Comparison


class _Stored(NamedTuple):
    """One study, as one request for it sees it."""

    title: str
    attributes: dict[str, Any]
    trials: list[FrozenTrial]
    request: Request


class ResultStore:
    """Keeps each run as it ends, for `solve` and `compare` to reuse and the dashboard to show.

    Any number of processes may use one store at once. The empty ``FILE.mutex`` beside a file is a
    lock, and need not be kept. A node's label comes back as text, unless it is a number or a tuple.

    Runs of an edited solver come back beside the earlier ones, as ``Climb`` and ``Climb (edit=1)``.

    Parameters
    ----------
    path_or_url : str or path
        A journal file, an SQLite file (``.db``, ``.sqlite`` or ``sqlite:///FILE``), or a database,
        as in ``postgresql://USER:PASSWORD@HOST/DATABASE``.
    create : bool, default True
        Create the store if it is missing. Otherwise that is an error.

    Examples
    --------
    >>> import biasopt, tempfile
    >>> problem = biasopt.BiasProblem("florentine")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     store = biasopt.ResultStore(f"{folder}/runs.journal")
    ...     first = biasopt.solve(problem, "paper-sa", runs=2, store=store)
    ...     second = biasopt.solve(problem, "paper-sa", runs=3, store=store)
    ...     print(second.reused, len(store.results()[0].runs))
    2 3
    """

    def __init__(self, path_or_url: str | os.PathLike[str], *, create: bool = True) -> None:
        self._backend = Backend(path_or_url, create)
        with self._backend.reading():
            our_studies(self._backend)

    def results(self) -> list[Result]:
        """A result for each problem and solver configuration, oldest first.

        A problem or a solver configuration keeps the name under which it was first stored. Where
        two would have the same names, what differs is added: ``paper-sa (seed=1)``. Members of an
        ensemble all come back, even those that are the same network and so share their runs.
        Studies that were imported under one name are one result.
        """
        results = []
        headers = []
        problems: dict[tuple[str, str], Problem] = {}
        solver_names: dict[str, str] = {}
        with self._backend.reading():
            for _, attributes, trials, request in _by_member(_by_edition(self._stored())):
                header = copy.deepcopy(attributes[records.HEADER])
                header["problem_name"] = request.name
                # Reuse ignores names, so one comparison's runs may lie under several.
                if header["solver"] is not None:
                    made = digest([header[name] for name in ("solver", "start", *records.SETTINGS)])
                    header["solver_name"] = solver_names.setdefault(made, header["solver_name"])
                key = header["problem_key"], request.name
                # Each imported study has variables of its own.
                if key not in problems or isinstance(problems[key], StudyProblem):
                    record = records.read_problem_record(attributes[records.PROBLEM])
                    problems[key] = records.read_problem(record, request.name, header["baseline"])
                result = records.read_result(header, problems[key], trials, copy.deepcopy(request))
                if result.runs or result.errors:
                    results.append(result)
                    headers.append(header)
        kept = pooled(results, [(each["problem_key"], each["problem_name"]) for each in headers])
        return _named_apart(list(kept.values()), [headers[position] for position in kept])

    def summary(self) -> pd.DataFrame:
        """The row of `Result.summary` for each result."""
        import pandas as pd

        return pd.DataFrame([summary_row(result) for result in self.results()])

    def entropy(self) -> pd.DataFrame:
        """A row for each problem, solver and node: its entropy and whether it is free.

        Problems with real β have no entropy, and no rows.
        """
        import pandas as pd

        rows = [
            (result.problem_name, result.solver_name, *node)
            for result in self._with_levels()
            for node in zip(result.space.nodes, result.space.free, result.entropy(), strict=True)
            if not math.isnan(node[2])
        ]
        return pd.DataFrame(rows, columns=["problem", "solver", "node", "free", "entropy"])

    def frequencies(self) -> pd.DataFrame:
        """A row for each problem, solver, node and level: how often the node takes that level.

        Problems with real β have no levels, and no rows.
        """
        import pandas as pd

        rows = [
            (result.problem_name, result.solver_name, node, *level)
            for result in self._with_levels()
            for node, shares in zip(result.space.nodes, result.frequencies().values, strict=True)
            for level in zip(counted_levels(result.space), shares, strict=True)
            if not math.isnan(level[1])
        ]
        return pd.DataFrame(rows, columns=["problem", "solver", "node", "level", "frequency"])

    def comparison(self) -> Comparison:
        """Everything in the store, as a comparison."""
        from biasopt._results.comparison import Comparison

        return Comparison(self.results())

    def __str__(self) -> str:
        return str(self._backend)

    def __repr__(self) -> str:
        return f"ResultStore({str(self)!r})"

    def _stored(self) -> list[_Stored]:
        """Return each request for each study that has trials, the oldest request first."""
        storage = self._backend.storage
        stored = []
        for title, attributes in our_studies(self._backend):
            try:
                study = storage.get_study_id_from_name(title)
                trials = storage.get_all_trials(study, deepcopy=False)
            except KeyError:  # Deleted a moment ago.
                continue
            if trials:
                requests = read_requests(attributes, attributes[records.HEADER]["problem_name"])
                stored += [_Stored(title, attributes, trials, request) for request in requests]
        return sorted(stored, key=lambda each: each.request.since)

    def _with_levels(self) -> list[Result]:
        return [result for result in self.results() if result.runs and not result.space.interval]


def backend_of(store: ResultStore | str | os.PathLike[str]) -> Backend:
    """What lies behind a store. Given a path or a URL, it opens or creates one."""
    opened = store if isinstance(store, ResultStore) else ResultStore(store)
    return opened._backend  # noqa: SLF001  (A public attribute would have to stay for ever.)


def add_result(store: ResultStore | str | os.PathLike[str], result: Result) -> str:
    """Keep an imported result, unless it is there already. Return any doubt about its problem."""
    opened = store if isinstance(store, ResultStore) else ResultStore(store)
    study = Study(backend_of(opened), result, first_names={})
    for run in result.runs:
        study.add(run)
    study.annotate()
    end_killed_runs(backend_of(opened))
    stored = opened.results()
    own = [
        each
        for each in stored
        if is_imported(each)
        and each.solver_name.startswith(result.solver_name)  # The store may add what differs.
        and any(run.started == result.runs[0].started for run in each.runs)
    ]
    return doubt_about(own[-1], stored) if own else ""


def _by_edition(stored: list[_Stored]) -> list[_Stored]:
    """Return the studies with headers in which edited code is another solver, or another problem.

    A study that was stored without its code counts as made by the first code that is known.
    """
    editions: defaultdict[str, list[str]] = defaultdict(list)

    def number(owner: Any, header: dict[str, Any], *roles: str) -> int:
        """Count the editions of one solver or problem, from 0."""
        code = header.get("code", {})
        if not code.keys() & roles:
            return 0
        known = editions[digest(owner)]
        own = digest([edition(code.get(role, {})) for role in roles])
        if own not in known:
            known.append(own)
        return known.index(own)

    told_apart = []
    for each in stored:
        header = dict(each.attributes[records.HEADER])
        if header["solver"] and (later := number(header["solver"], header, "solver")):
            header["solver"] = header["solver"] | {"edit": later}
        if later := number(header["problem_key"], header, "problem", "objective"):
            header["problem_key"] = digest([header["problem_key"], later])
        told_apart.append(each._replace(attributes=each.attributes | {records.HEADER: header}))
    return told_apart


def _by_member(stored: list[_Stored]) -> list[_Stored]:
    """Return each study once for each distinct problem that it served, under that one's name."""
    samples = {each.attributes[records.HEADER]["problem_key"]: each for each in stored}
    identified = {key: _has_identity(each) for key, each in samples.items()}
    keys = []
    for each in stored:
        problem_key = each.attributes[records.HEADER]["problem_key"]
        # Problems without an identity may differ unseen, so only their names tell them apart.
        keys.append((problem_key, "" if identified[problem_key] else each.request.name))
    ensembles: defaultdict[tuple[str, str], Members] = defaultdict(Members)
    for key, each in zip(keys, stored, strict=True):
        ensembles[key].add(each.request)
    found: dict[tuple[str, str], _Stored] = {}
    for key, each in zip(keys, stored, strict=True):
        member = ensembles[key].member_for(each.request)
        found[each.title, member.name] = each._replace(request=member)
    return list(found.values())


def _has_identity(stored: _Stored) -> bool:
    return records.read_problem_record(stored.attributes[records.PROBLEM])["identity"] is not None


def _named_apart(results: list[Result], headers: list[dict[str, Any]]) -> list[Result]:
    """Give each problem one name, and each solver configuration on it one label."""
    problems = [(header["problem_name"], header["problem_key"]) for header in headers]
    names = _rename(problems, [describe(result.problem).details for result in results])
    labels = [result.solver_name for result in results]
    clashing = {
        label for (_, label), n in Counter(zip(names, labels, strict=True)).items() if n > 1
    }
    details = [_solver_details(h) if h["solver_name"] in clashing else {} for h in headers]
    # One configuration keeps one label on every problem, so that it can be ranked over them.
    seen: Counter[tuple[str, ...]] = Counter()
    solvers = []
    for name, label, own in zip(names, labels, details, strict=True):
        seen[name, label, digest(own)] += 1
        solvers.append((label, digest([own, seen[name, label, digest(own)]])))
    return [
        replace(result, problem_name=name, solver_name=label)
        for result, name, label in zip(results, names, _rename(solvers, details), strict=True)
    ]


def _rename(keys: list[tuple[str, str]], details: list[dict[str, Any]]) -> list[str]:
    """A name for each (name, fingerprint), shared by equal ones only."""
    kinds = dict(zip(keys, details, strict=True))
    names = distinct_names([name for name, _ in kinds], list(kinds.values()))
    renamed = dict(zip(kinds, names, strict=True))
    return [renamed[key] for key in keys]


def _solver_details(header: dict[str, Any]) -> dict[str, Any]:
    return dict(header["solver_options"]) | {
        "evaluations": header["max_evaluations"],
        "seconds": header["time_limit"],
        "seed": header["seed"],
        "start": header["start"] and digest(header["start"])[:6],
        "black_box": header.get("black_box"),
        "version": (header["solver"] or {}).get("version"),
        "edit": (header["solver"] or {}).get("edit"),
    }
