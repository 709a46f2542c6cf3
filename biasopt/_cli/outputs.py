"""The files that ``--out`` and ``--plot`` write."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._base.files import check_writable, write_whole
from biasopt._cli import terminal
from biasopt._cli.options import Edges, Limits, WalkOptions
from biasopt._networks.writing import holds_currents, holds_edges, holds_turns, suffix

_PICTURES = (".png", ".svg", ".pdf")
_LEAST_DPI = 150


def inputs(
    walk: WalkOptions, limits: Limits | None = None, edges: Edges | None = None
) -> list[str | None]:
    """The options' values that may name a file."""
    own = [limits.pins if limits else None, edges.visits if edges else None]
    return [walk.nodes, walk.bias_by, walk.targets, walk.within, *own]


def check(
    out: Sequence[str] | None,
    kinds: Sequence[str],
    plot: Sequence[str] | None,
    keep: Iterable[str | None],
) -> None:
    """Refuse, before the work, a file that cannot be written or that is one of `keep`."""
    taken = set().union(*(_identities(source) for source in keep if source))
    wanted = [("--out", path, kinds) for path in out or ()]
    wanted += [("--plot", path, _PICTURES) for path in plot or ()]
    for option, path, allowed in wanted:
        if not path:
            raise BiasoptError(f"{option} needs the name of a file")
        if _identity(path) & taken:
            raise BiasoptError(
                f"{option} {path} would overwrite a file that this command uses; name another"
            )
        check_writable(path)
        if (suffix(path) or ".csv") not in allowed:
            raise BiasoptError(f"{option} {path}: the name must end in one of {', '.join(allowed)}")
        taken |= _identity(path)


def _identities(source: str) -> set[object]:
    """Those of whatever file an argument may mean: FILE, FILE:PART, sqlite:///FILE or -."""
    source = re.sub(r"^sqlite[\w+]*:///", "", source)
    paths = [source, *(source[: colon.start()] for colon in re.finditer(":", source))]
    return set().union(*(_identity("/dev/stdin" if path == "-" else path) for path in paths))


def _identity(path: str) -> set[object]:
    path = os.path.expanduser(path)
    with suppress(OSError):
        status = os.stat(path)
        return {(status.st_dev, status.st_ino)} if os.path.isfile(path) else set()
    return {os.path.realpath(path)}


def check_walk(out: Sequence[str] | None, problem: Any) -> None:
    """Refuse transition probabilities for a problem that has none, and turns that are too many."""
    from biasopt._markov.turns import count_turns
    from biasopt._problems.analysis.walks import walks_of
    from biasopt._problems.model.states import MOST_TURNS

    for path in out or ():
        if (holds_edges(path) or holds_currents(path)) and walks_of(problem) is None:
            raise BiasoptError(f"--out {path}: only a walk on a network has transitions to write")
        if holds_turns(path) and (walks := walks_of(problem)):
            count = count_turns(walks.parts.steering.states.steps)
            if count > MOST_TURNS:
                raise BiasoptError(
                    f"--out {path}: {count:,} turns are too many to write; "
                    "NAME.edges.csv holds the whole of a walk without memory"
                )


@contextmanager
def writing(path: str, what: str) -> Iterator[Path]:
    """`write_whole`, with a notice at the end."""
    with write_whole(path) as temporary:
        yield temporary
    terminal.notice(f"wrote {what} to {path}")


def write_walk(source: Any, path: str, **parts: Any) -> None:
    """`biasopt.write_walk`, with a notice at the end."""
    biasopt.write_walk(source, path, **parts)
    what = "the transition probabilities" if holds_edges(path) else "the table of nodes"
    what = (
        "the net currents" if holds_currents(path) else "the turns" if holds_turns(path) else what
    )
    terminal.notice(f"wrote {what} to {path}")


def write_transitions(problem: Any, paths: Iterable[str], transitions: Any) -> None:
    """Write a walk that no vector of the problem stands for."""
    from biasopt._problems.analysis.nodes import walk_columns
    from biasopt._problems.analysis.walks import require_walks

    walks = require_walks(problem)
    columns = walk_columns(walks, walks.parts.given(transitions))
    for path in paths:
        write_walk(problem, path, transitions=transitions, columns=columns)


def write_plots(paths: Iterable[str] | None, draw: Callable[[Any, str], Any]) -> None:
    """Save the figures that `draw` makes, given `biasopt.plots` and the name of each file."""
    for path in paths or ():
        from matplotlib import pyplot

        from biasopt import plots

        pyplot.switch_backend("agg")
        figure = draw(plots, path)
        with writing(path, "the picture") as temporary:
            figure.savefig(temporary, dpi=max(_LEAST_DPI, figure.dpi))
        pyplot.close(figure)
