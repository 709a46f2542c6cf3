"""Write results in IOHprofiler's log format, which IOHanalyzer and iohinspector read."""

import json
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.files import check_writable, write_whole
from biasopt._core.run import Run
from biasopt._core.studies import sign_of
from biasopt._results.result import Result

_FORMAT = "0.4.2"  # The release of ioh whose logs these match.
_OURS = "biasopt-[0-9]*/IOHprofiler_f*.*"
_LONGEST_NAME = 40


def prepare_folder(folder: str | os.PathLike[str]) -> Path:
    """Make the folder, or say why no logs can be written there."""
    if not os.fspath(folder):
        raise BiasoptError("IOHprofiler's logs need the name of a folder")
    path = Path(os.path.expanduser(folder))
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        why = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise BiasoptError(f"cannot make the folder {os.fspath(folder)}: {why}") from None
    check_writable(path / "IOHprofiler.json")
    return path


def write_logs(
    results: Sequence[Result], folder: str | os.PathLike[str], caveats: Sequence[str]
) -> None:
    """Write the logs of `Comparison.to_ioh`. Any caveats become an attribute of the experiment."""
    root = prepare_folder(folder)
    earlier = set(root.glob(_OURS))
    problems: dict[str, int] = {}
    solvers: dict[str, int] = {}
    for result in results:
        problem = problems.setdefault(result.problem_name, len(problems) + 1)
        solver = solvers.setdefault(result.solver_name, len(solvers) + 1)
        if not result.runs:
            continue
        own = prepare_folder(root / f"biasopt-{solver}-{_plain(result.solver_name)}")
        stem = f"IOHprofiler_f{problem}_{_plain(result.problem_name)}"
        index = _index(result, problem, f"{stem}.dat")
        if caveats:
            index["experiment_attributes"] = [{"caveat": " ".join(caveats)}]
        files = {
            own / f"{stem}.dat": "".join(
                _table(run, sign_of(result.problem)) for run in result.runs
            ),
            own / f"{stem}.json": json.dumps(index),
        }
        for path, text in files.items():
            with write_whole(path) as temporary:
                temporary.write_text(text, encoding="ascii", newline="\n")
        earlier -= set(files)
    for path in earlier:  # Readers take in the whole folder, and their numbers mean other problems.
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name)[:_LONGEST_NAME].strip("-")


def _table(run: Run, sign: int) -> str:
    """Return a run's rows. Readers find its start by the one row for the first evaluation."""
    best = {1: sign * math.inf}
    best |= {max(1, int(count)): value for count, _, value in run.trace.tolist()}
    best.setdefault(max(1, run.evaluations), float(run.value))
    return "evaluations raw_y\n" + "".join(f"{count} {value!r}\n" for count, value in best.items())


def _index(result: Result, number: int, table: str) -> dict[str, Any]:
    runs = [
        {
            "instance": 1,
            "evals": int(run.evaluations),
            "best": {
                "evals": int(run.trace[-1, 0]),
                "y": float(run.value),
                "x": np.nan_to_num(run.beta).tolist(),
            },
        }
        for run in result.runs
    ]
    return {
        "version": _FORMAT,
        "suite": "biasopt",
        "function_id": number,
        "function_name": result.problem_name,
        "maximization": sign_of(result.problem) < 0,
        "algorithm": {"name": result.solver_name, "info": json.dumps(result.solver_options)},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": len(result.space.nodes), "path": table, "runs": runs}],
    }
