"""Record what a release does: ``python tests/write_pins.py COMMIT`` writes ``data/released.json``.

Run it only with a release that passes `test_released.py`, and only add cases: the file then holds
all that the earlier releases promised too.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

from released_cases import (
    BASIC,
    COMMANDS,
    ON_EVERY_PROBLEM,
    PINS,
    SOLVERS,
    columns,
    flags,
    json_keys,
    members,
    observe,
    problems,
    surface,
    survey,
)

import biasopt


def write(folder):
    runs = {label: {} for label in SOLVERS}
    for label in SOLVERS:
        for name in problems() if label in ON_EVERY_PROBLEM else BASIC:
            with contextlib.suppress(biasopt.BiasoptError):  # The solver does not take the problem.
                path = Path(tempfile.mkdtemp(dir=folder), "runs.journal")
                runs[label][name] = observe(label, name, path)
    pins = {"version": biasopt.__version__, "commit": sys.argv[1]}
    pins |= {look.__name__: look() for look in (surface, members, columns, flags)}
    surveys = {name: survey(name) for name in problems()}
    pins["searches"] = {n: {"charges": s.charges, "offers": s.offers} for n, s in surveys.items()}
    pins |= {"json": {command: json_keys(command) for command in COMMANDS}, "runs": runs}
    PINS.write_text(json.dumps(pins, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(scratch)
