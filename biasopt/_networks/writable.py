"""Keys and values in a form that networkx's writers take, so that a program can save a map."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any

_Value = str | float
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")
_PUNCTUATION = re.compile(r"[^0-9A-Za-z_]+")
_RESERVED = frozenset(
    {"source", "target"}  # Most writers keep an edge's ends under these.
    | {"id", "type", "start", "end", "spells", "slices", "viz"}  # They are parts of GEXF.
    | {"src", "dst", "obj_dict", "self"}  # pydot takes attributes beside these arguments.
)
_LONG = 2**63  # GraphML and GEXF hold whole numbers below this.


def writable(edges: Iterable[Mapping[Any, Any]]) -> Iterator[dict[str, _Value]]:
    """Yield the attributes of each edge. A key has one spelling and one type throughout.

    GEXF declares a key's type once, by its first value, and cannot be read if another differs.
    Empty text and NaN are missing values, and are left out.

    >>> edges = [{"addr:street": "a", "lanes": 2, "km": 1}, {"lanes": "2;3", "km": 0.5, "x": ""}]
    >>> list(writable(edges))
    [{'addr_street': 'a', 'lanes': '2', 'km': 1.0}, {'lanes': '2;3', 'km': 0.5}]
    """
    rows = [
        {key: value for key, given in edge.items() if (value := _plain(given)) != ""}
        for edge in edges
    ]
    names = _names(dict.fromkeys(chain.from_iterable(rows)))
    found = {(key, type(value)) for row in rows for key, value in row.items()}
    # The widest type comes last, and so counts.
    kinds = {key: kind for kind in (bool, int, float, str) for key in names if (key, kind) in found}
    rows.reverse()
    while rows:  # A row is let go as the graph takes it, so that a map is not held twice.
        yield {names[key]: kinds[key](value) for key, value in rows.pop().items()}


@lru_cache(maxsize=1024)
def spelt(key: str) -> str:
    """Spell a key as GML demands: a letter, and then letters, digits and underscores, in ASCII.

    Accents are dropped, and any other letter is given by its number in Unicode.

    >>> [spelt(key) for key in ("addr:street", "@ref", "2020", "Straßenlänge", "名称")]
    ['addr_street', 'ref', 'x2020', 'Strassenlange', 'u540du79f0']
    """
    name = _BEYOND_ASCII.sub(_in_ascii, unicodedata.normalize("NFC", key).replace("ß", "ss"))
    name = _PUNCTUATION.sub("_", name).lstrip("_")
    return name if name[:1].isalpha() else f"x{name}"


def printable(label: str) -> str:
    """A label without the margins and control characters that tables and XML cannot keep."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]", " ", label
    ).strip()


def _in_ascii(letter: re.Match[str]) -> str:
    bare = unicodedata.normalize("NFKD", letter[0]).encode("ascii", "ignore").decode()
    return bare or f"u{ord(letter[0]):04x}"


def _names(keys: Iterable[Any]) -> dict[Any, str]:
    """Return a name for each key. Underscores follow one that another key or a writer has taken.

    >>> list(_names(["länge", "lange", "@id", "id", "source"]).values())
    ['lange_', 'lange', 'id_', 'id__', 'source_']
    """
    taken = {*keys, *_RESERVED, "weight", "geometry"}
    names = {}
    for key in keys:
        name = spelt(str(key))
        while name in taken and (name != key or name in _RESERVED):
            name += "_"
        taken.add(name)
        names[key] = name
    return names


def _plain(value: Any) -> _Value:
    """Return a value as one of Python's own numbers or as text. A graph may hold anything."""
    # This knows a scalar of NumPy without loading NumPy, for which ``--help`` should not wait.
    if getattr(value, "shape", None) == ():
        value = value.item()
    if type(value) in (bool, float) or (type(value) is int and abs(value) < _LONG):
        return value if value == value else ""
    if isinstance(value, list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    text = str(value)
    return text if text.isprintable() else printable(text)
