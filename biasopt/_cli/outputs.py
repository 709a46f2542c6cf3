"""The files that ``--out`` and ``--plot`` write. A file's name says what it holds."""

import csv
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from biasopt._base.errors import BiasoptError
from biasopt._base.files import check_writable, write_whole
from biasopt._cli import terminal
from biasopt._cli.options import Limits, Walk
from biasopt._networks.node_values import Names, cell, printable

TABLES = (".csv", ".tsv", ".txt")
_GRAPHS = (".graphml", ".gexf")
WALKS = (*TABLES, *_GRAPHS)
_PICTURES = (".png", ".svg", ".pdf")
_TRANSITIONS = "the transition probabilities"


def inputs(walk: Walk, limits: Limits | None = None) -> list[str | None]:
    """The options' values that may name a file."""
    return [walk.bias_by, walk.targets, limits.pins if limits else None]


def check(
    out: Sequence[str] | None, kinds: Sequence[str], plot: str | None, keep: Iterable[str | None]
) -> None:
    """Refuse, before the work, a file that cannot be written or that is one of `keep`."""
    taken = set().union(*(_identities(source) for source in keep if source))
    wanted = [("--out", path, kinds) for path in out or ()]
    if plot is not None:
        wanted.append(("--plot", plot, _PICTURES))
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


def suffix(path: str) -> str:
    """The format that a name asks for."""
    return Path(path).suffix.lower()


def last_word(path: str) -> str:
    """The word before the suffix, which picks a table: ``edges`` in ``roads.edges.csv``."""
    return re.split(r"[._ -]", Path(path).stem.lower())[-1]


def check_walk(out: Sequence[str] | None, problem: Any) -> None:
    """Refuse transition probabilities for a problem that has none."""
    for path in out or ():
        if _holds_edges(path) and not hasattr(problem, "transition_matrix"):
            raise BiasoptError(f"--out {path}: only a walk on a network has transitions to write")


def _holds_edges(path: str) -> bool:
    return suffix(path) in _GRAPHS or last_word(path) == "edges"


@contextmanager
def writing(path: str, what: str) -> Iterator[Path]:
    """`write_whole`, with a notice at the end."""
    with write_whole(path) as temporary:
        yield temporary
    terminal.notice(f"wrote {what} to {path}")


def write_walk(path: str, problem: Any, columns: dict[str, list[Any]]) -> None:
    """Write the node table, given as `columns` after ``node``, or the walk at its β."""
    labels, beta = list(Names(problem.nodes).labels.values()), columns["beta"]
    cells = list(map(cell, labels))
    if not _holds_edges(path):
        nodes = zip(cells, *columns.values(), strict=True)
        return write_table(path, "the table of nodes", ["node", *columns], nodes)
    w = problem.transition_matrix(beta).tocoo()
    arcs = zip(w.row.tolist(), w.col.tolist(), w.data.tolist(), strict=True)
    if suffix(path) in _GRAPHS:
        return _write_graph(path, list(map(printable, labels)), problem._coordinates, columns, arcs)
    rows = ((cells[a], cells[b], probability, beta[a]) for a, b, probability in arcs)
    return write_table(path, _TRANSITIONS, ["source", "target", "probability", "beta"], rows)


def write_table(path: str, what: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write CSV or TSV. Text is quoted, so that no name is taken for a comment or a separator."""
    mark = "\t" if suffix(path) in (".tsv", ".txt") else ","
    with (
        writing(path, what) as temporary,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        file.write(mark.join(head) + "\n")
        writer = csv.writer(file, delimiter=mark, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows(map(_short, row) for row in rows)


def _short(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _write_graph(
    path: str, labels: list[str], places: Any, columns: dict[str, list[Any]], arcs: Iterable[Any]
) -> None:
    import networkx as nx

    graph, gexf = nx.DiGraph(), suffix(path) == ".gexf"
    for i, label in enumerate(labels):
        data = {name: values[i] for name, values in columns.items() if not math.isnan(values[i])}
        if places is not None:
            place = dict(zip("xy", places[i].tolist(), strict=True))
            data |= {"viz": {"position": place | {"z": 0.0}}} if gexf else place
        graph.add_node(label, label=label, **data)
    # Gephi draws an edge as thick as its weight.
    graph.add_edges_from(
        (labels[a], labels[b], {"weight": p, "probability": p}) for a, b, p in arcs
    )
    with writing(path, _TRANSITIONS) as temporary:
        (nx.write_gexf if gexf else nx.write_graphml)(graph, temporary)


def write_plot(path: str, draw: Callable[[Any], Any]) -> None:
    """Save the figure that `draw` makes with `biasopt.plots`."""
    from matplotlib import pyplot

    from biasopt import plots

    pyplot.switch_backend("agg")
    figure = draw(plots)
    with writing(path, "the picture") as temporary:
        figure.savefig(temporary, dpi=150)
    pyplot.close(figure)
