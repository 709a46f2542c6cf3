"""What the names of an edge list's columns say."""

import re
from collections.abc import Sequence

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown

# Headers beyond doubt; pairs that could also be two nodes; and mere suffixes, as in "node1".
_CERTAIN = """source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest
    origin/destination origin/dest orig/dest sender/receiver sender/recipient"""
_LIKELY = """start/end tail/head parent/child ego/alter source/sink u/v i/j von/nach quelle/ziel
    origen/destino origem/destino origine/destination source/cible"""
_SUFFIXES = "1/2 a/b 0/1 x/y"
_NOT_ENDS = re.compile(r"time|date|year|\b(at|lat|lon|lng|latitude|longitude|x|y|port|type)\b")
_NODE_WORDS = re.compile(
    r"\b(node|vertex|id|name|label|station|stop|city|country|airport|user|person|actor|author"
    r"|character|gene|protein|router|follower|followee|friend|neighbou?r|source|target|from|to)s?\b"
)
_ANY_NODE = ("node", "nodes", "vertex", "state")
_PICKS = re.compile(r"alter|pick|friend|choice|nom|neighbo|contact|partner|peer|tie|link|advi")
_ABOUT_NODES = {"label", "name", "group", "community", "class", "cluster", "type", "x", "lat"}
WEIGHT_NAMES = ("weight", "weights", "value", "w", "wt", "strength", "count", "gewicht", "peso")
_MEASURES = set(WEIGHT_NAMES) | set(
    re.findall(
        r"\w+",
        """time timestamp year date day month hour minutes seconds duration distance dist length km
        miles cost price capacity flow volume amount total freq frequency score rating rank age size
        degree population speed lanes port layer line""",
    )
)


def _words(name: str) -> list[str]:
    """'FromNodeID_2' as from, node, id, 2."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]).casefold())


def find_ends(header: Sequence[str]) -> tuple[tuple[int, int], bool] | None:
    """The two columns named like the ends of an edge, and whether the names are beyond doubt.

    >>> find_ends(["id", "Target", "Source"]), find_ends(["line", "station1", "station2"])
    (((2, 1), True), ((1, 2), False))
    """
    names = [tuple(_words(name)) for name in header[:100]]
    for pairs in (_CERTAIN, _LIKELY):
        for first, second in re.findall(r"(\w+)/(\w+)", pairs):
            if (first,) in names and (second,) in names:
                return (names.index((first,)), names.index((second,))), pairs is _CERTAIN
    for first, second in re.findall(r"(\w+)/(\w+)", f"{_CERTAIN} {_LIKELY} {_SUFFIXES}"):
        for column, name in enumerate(names):
            if first in name and len(name) > 1 and not _NOT_ENDS.search(" ".join(name)):
                partner = tuple(second if word == first else word for word in name)
                if partner in names and not all(word.isdecimal() for word in name):
                    return (column, names.index(partner)), False
    for first, second in re.findall(r"(\w+)/(\w+)", _CERTAIN):
        for column, name in enumerate(names):
            other = next(
                (i for i, it in enumerate(names) if _is_cut(name, it, first, second)), None
            )
            if other is not None:
                return (column, other), False
    return None


def _is_cut(name: tuple[str, ...], other: tuple[str, ...], first: str, second: str) -> bool:
    """Whether two names are partners but for one's end, as a shapefile's from_node_, to_node_id."""
    if name[:1] != (first,) or other[:1] != (second,) or _NOT_ENDS.search(" ".join(name + other)):
        return False
    short, long = sorted(("".join(name[1:]), "".join(other[1:])), key=len)
    return len(short) > 2 and long.startswith(short)


def names_the_start(name: str) -> bool:
    """Whether the corner of a matrix says that edges start from its rows. pandas writes row_0."""
    words = _words(name)
    starts = {pair.partition("/")[0] for pair in _CERTAIN.split()}
    return words == ["row", "0"] or not starts.isdisjoint(words)


def means_any_node(name: str) -> bool:
    """Say whether a title is the bare word for a node, which is the name of none."""
    return _words(name) in ([word, *end] for word in _ANY_NODE for end in ([], ["id"]))


def describes_nodes(name: str) -> bool:
    return bool(_NODE_WORDS.search(" ".join(_words(name))))


def names_a_measure(name: str) -> bool:
    """Whether a column of numbers is, by its name, something measured or counted."""
    words = _words(name)
    return not describes_nodes(name) and not _MEASURES.isdisjoint(words)


def is_pick(name: str) -> bool:
    """Whether a column is named like one of a survey's picks: friend2, but not node2."""
    return name[-1:].isdecimal() and bool(_PICKS.search(name.casefold()))


def is_ego(name: str) -> bool:
    return not {"ego", "respondent", "participant", "student", "pupil"}.isdisjoint(_words(name))


def lists_nodes(first: str, second: str) -> bool:
    """Whether two columns are named like a node and something about it, as stop_id, stop_name."""
    node, about = _words(first) or [""], _words(second) or [""]
    if len(node) > 1 and len(about) > 1 and node[0] != about[0]:  # As user_id, group_name.
        return False
    described = names_a_measure(second) or about[-1] in _ABOUT_NODES
    return node[-1] in ("id", "node", "name", "vertex") and described


def find_columns(wanted: Sequence[str | int], header: Sequence[str], width: int) -> list[int]:
    """As `find_column`. Numbers are names where one is 0, as pandas' columns are called."""
    names = [str(column).strip() for column in wanted]
    if "0" in names and set(names) <= set(header):
        return [header.index(name) for name in names]
    return [find_column(name, header, width) for name in names]


def find_column(wanted: str | int, header: Sequence[str], width: int) -> int:
    """The index of a column that the user gave by name or by number from 1."""
    text = str(wanted).strip()
    numbered = text.isdecimal() and len(text) < 9 and 1 <= int(text) <= width
    if not numbered:
        for names in (header, [name.casefold() for name in header]):
            for spelling in (text, text.casefold()):
                if spelling in names:
                    return names.index(spelling)
        known = "".join(f"{shown(name)}, " for name in header[:20] if name)
        raise Unreadable(f"it has no column {shown(text)}; choose from {known}1 to {width}")
    return int(text) - 1


def find_measures(
    draft: Draft, header: Sequence[str], spare: list[int], width: int
) -> tuple[int | None, int | None]:
    """The columns of weights and of times, if any. `spare` are the numeric ones beside the ends."""
    time = None
    if draft.times.wanted:
        time = _find_weight(draft.times.wanted, header, spare, width, draft.notes)
    spare = [column for column in spare if column != time] or spare
    return _find_weight(draft.weights.wanted, header, spare, width, draft.notes), time


def _find_weight(
    wanted: bool | str, header: Sequence[str], spare: list[int], width: int, notes: list[str]
) -> int | None:
    if wanted and wanted is not True and (header or wanted != "weight"):
        return find_column(wanted, header, width)
    folded = [" ".join(_words(name)) for name in header]
    for name in WEIGHT_NAMES:
        if name in folded:
            return folded.index(name)
    if not header:
        return spare[0] if spare else None
    spare = [
        column for column in spare if folded[column] not in ("", "unnamed 0", "id", "index", "key")
    ]
    if wanted and len(spare) > 1:
        names = ", ".join(shown(header[column]) for column in spare[:20])
        raise Unreadable(
            f"no column is called weight; name one of {names} as the weight, with --weight-by"
        )
    if wanted and spare:
        notes.append(f"weights read from column {shown(header[spare[0]])}")
    return spare[0] if len(spare) == 1 else None
