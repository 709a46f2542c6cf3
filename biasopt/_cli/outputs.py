"""The files that ``--out`` and ``--plot`` write. A file's name says what it holds."""

import csv
import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from biasopt._cli import terminal
from biasopt._cli.node_files import Names
from biasopt._cli.options import Limits, Walk
from biasopt._errors import BiasoptError
from biasopt._files import check_writable, write_whole

TABLES = (".csv", ".tsv")
_GRAPHS = (".graphml", ".gexf")
WALKS = (*TABLES, *_GRAPHS)
_PICTURES = (".png", ".svg", ".pdf")


def inputs(walk: Walk, limits: Limits | None = None) -> list[str | None]:
    """The options' values that may name a file."""
    return [walk.bias_by, walk.targets, limits.pins if limits else None]


def check(
    out: Sequence[str] | None, kinds: Sequence[str], plot: str | None, keep: Iterable[str | None]
) -> None:
    """Refuse, before the work, a file that cannot be written or that is one of `keep`."""
    taken = set().union(*(_identities(source) for source in keep if source))
    wanted = [("--out", path, kinds) for path in out or ()]
    for option, path, allowed in wanted + [("--plot", plot or "", _PICTURES)] * (plot is not None):
        if own := _identity(path) & taken:
            raise BiasoptError(
                f"{option} {path} would overwrite a file that this command uses; name another"
            )
        check_writable(path)
        if (suffix(path) or ".csv") not in allowed:
            raise BiasoptError(f"{option} {path}: the name must end in one of {', '.join(allowed)}")
        taken |= own | _identity(path)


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


def write_walk(path: str, problem: Any, columns: dict[str, list[Any]]) -> None:
    """Write the node table, given as `columns` after ``node``, or the walk at its β."""
    names, beta = Names(problem.nodes), columns["beta"]
    cells = list(map(names.cell, problem.nodes))
    if not _holds_edges(path):
        return write_table(path, ["node", *columns], zip(cells, *columns.values(), strict=True))
    w = problem.transition_matrix(beta).tocoo()
    arcs = zip(w.row.tolist(), w.col.tolist(), w.data.tolist(), strict=True)
    if suffix(path) in _GRAPHS:
        return _write_graph(path, problem, list(names.labels.values()), columns, arcs)
    rows = ((cells[a], cells[b], probability, beta[a]) for a, b, probability in arcs)
    return write_table(path, ["source", "target", "probability", "beta"], rows)


def write_table(path: str, head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write CSV or TSV. Text is quoted, so that no name is taken for a comment or a separator."""
    mark = "\t" if suffix(path) == ".tsv" else ","
    with (
        write_whole(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        file.write(mark.join(head) + "\n")
        writer = csv.writer(file, delimiter=mark, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([_cell(value) for value in row] for row in rows)
    terminal.notice(f"wrote {path}")


def _cell(value: Any) -> Any:
    if isinstance(value, float) and (math.isnan(value) or abs(value) < 1e15):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    return value


def write_text(path: str, text: str) -> None:
    """Write a table that is already text."""
    with write_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
    terminal.notice(f"wrote {path}")


def _write_graph(
    path: str, problem: Any, labels: list[str], columns: dict[str, list[Any]], arcs: Iterable[Any]
) -> None:
    import networkx as nx

    graph, gexf = nx.DiGraph(), suffix(path) == ".gexf"
    for i, label in enumerate(labels):
        data = {name: values[i] for name, values in columns.items() if not math.isnan(values[i])}
        if problem._coordinates is not None:
            place = dict(zip("xy", problem._coordinates[i].tolist(), strict=True))
            data |= {"viz": {"position": place | {"z": 0.0}}} if gexf else place
        graph.add_node(i, label=label, **data)
    graph.add_edges_from((a, b, {"weight": p, "probability": p}) for a, b, p in arcs)
    legal = [re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", label) for label in labels]
    nx.set_node_attributes(graph, dict(enumerate(legal)), "label")
    graph = nx.relabel_nodes(graph, dict(enumerate(legal)))
    with write_whole(path) as temporary:
        (nx.write_gexf if gexf else nx.write_graphml)(graph, temporary)
    terminal.notice(f"wrote {path}")


def write_plot(path: str, draw: Callable[[Any], Any]) -> None:
    """Save the figure that `draw` makes with `biasopt.plots`."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    from biasopt import plots

    figure = draw(plots)
    try:
        with write_whole(path) as temporary:
            figure.savefig(temporary, dpi=150)
    finally:
        pyplot.close(figure)
    terminal.notice(f"wrote {path}")
