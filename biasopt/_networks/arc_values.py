"""Tables that give each arc a probability."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.node_values import Names
from biasopt._networks.reading import read_rows

_HEADINGS = (("source", "from"), ("target", "to"), ("probability", "p", "weight"))


def read_arc_values(path: str, nodes: Sequence[Hashable]) -> sparse.coo_array:
    """A table of source, target and probability, as a matrix in the order of `nodes`.

    Without those headings the table must have just three columns, in that order.
    """
    rows, names = read_rows(path), Names(nodes)
    head = [text.casefold() for text in rows[0]] if rows else []
    columns = [next((head.index(n) for n in own if n in head), -1) for own in _HEADINGS]
    if min(columns) < 0 and len(head) != len(_HEADINGS):
        raise BiasoptError(
            f"{path} needs the columns source, target and probability, "
            "as --out NAME.edges.csv writes them"
        )
    if min(columns) >= 0 or (rows[0][0] not in names and parse_number(rows[0][-1]) is None):
        rows = rows[1:]
    columns = columns if min(columns) >= 0 else list(range(len(_HEADINGS)))
    place = {node: i for i, node in enumerate(nodes)}
    values: dict[tuple[int, int], float] = {}
    for row in rows:
        source, target, text = (row[i] if i < len(row) else "" for i in columns)
        arc, step = (place[names.find(source, path)], place[names.find(target, path)]), "the step"
        step += f" from {source!r} to {target!r}"
        if (value := parse_number(text)) is None:
            raise BiasoptError(f"{path}: {step} has {text!r}, which is no finite number")
        if arc in values:
            raise BiasoptError(f"{path} lists {step} twice")
        values[arc] = value
    ends = np.array(list(values), np.int64).reshape(-1, 2).T
    return sparse.coo_array((np.array(list(values.values())), ends), shape=(len(nodes),) * 2)
