"""Pajek networks and projects. networkx's reader stops at the second section of edges."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.input.numerals import is_number, is_whole, parse_number, whole
from biasopt._networks.input.source import Source

_Lines = list[tuple[int, str]]
_LINKS = ("edges", "links", "arcs", "edgeslist", "arcslist", "matrix")
_NOT_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_DRAWING = re.compile(r"ellipse|box|diamond|triangle|cross|empty|[ibl]c|[xy]_fact|\[.*")
_QUOTED = re.compile(r'"((?:\\"(?=.*")|.)*?)(?:"(?=\s|$)|$)(.*)')


@dataclass
class _Section:
    kind: str
    arguments: list[str]
    line: int
    lines: _Lines = field(default_factory=list)


def read(source: Source, draft: Draft) -> None:
    networks = _networks(source)
    vertices, *links = networks[
        source.choose("network", [str(i + 1) for i in range(len(networks))], 0)
    ]
    counts = [
        whole(word, "a count", vertices.line) for word in vertices.arguments[:2] if is_number(word)
    ]
    size = check_nodes(counts[0] if counts else len(vertices.lines), vertices.line)
    _add_vertices(vertices.lines, draft)
    by_label = {label: node for node, label in draft.labels.items()}

    def vertex(word: str, line: int) -> Hashable:
        if is_whole(word) and (int(word) <= size or int(word) in draft.nodes):
            return int(word)
        if word.strip('"') in by_label:
            return by_label[word.strip('"')]
        raise Unreadable(f"{shown(word)} is not one of the {size:,} vertices", line)

    for section in links:
        if section.kind == "matrix":
            _add_matrix(section, draft, size, counts[1] if len(counts) > 1 else 0)
            continue
        one_way = section.kind.startswith("arcs")
        for line, text in section.lines:
            text = re.sub(r"^\d+ ?:", "", text) if ":" in text else text  # A relation's number.
            words = re.findall(r'"[^"]*"|\S+', text) if '"' in text else text.split()
            if section.kind.endswith("list"):
                for word in words[1:]:
                    draft.add_edge(vertex(words[0], line), vertex(word.lstrip("-"), line), one_way)
            elif len(words) < 2:
                raise Unreadable("an edge needs two ends", line)
            else:
                weight = words[2] if len(words) > 2 and not words[2][0].isalpha() else None
                weight = None if weight and weight[0] == "[" else weight
                draft.add_edge(
                    vertex(words[0], line), vertex(words[1], line), one_way, weight, line
                )
    if len(draft.nodes) < size:
        first = 0 if 0 in draft.nodes or 0 in draft.ends else 1
        draft.nodes = {node: {} for node in range(first, first + size)} | draft.nodes


def _networks(source: Source) -> list[list[_Section]]:
    """Each network as its vertices followed by its sections of links."""
    networks: list[list[_Section]] = []
    section, unknown, skipping = None, None, False
    for line, text in source.lines(("%", "#", "/*")):
        text = text.strip()
        if text.startswith("*"):
            kind, *arguments = text[1:].lower().split() or [""]
            section = _Section(kind.partition(":")[0], arguments, line)
            if section.kind == "network" or section.kind in _NOT_NETWORKS:
                skipping = section.kind != "network"
            elif section.kind == "vertices" and not skipping:
                networks.append([section])
            elif section.kind in _LINKS and networks:
                networks[-1].append(section)
            elif section.kind in _LINKS:
                raise Unreadable("*Vertices must come before the edges", line)
            elif networks and not skipping and section.kind not in ("description", "end"):
                unknown = section  # Harmless as one line, such as a date; more could be edges.
        elif text and section:
            if section is unknown:
                raise Unreadable(f"unknown section {shown('*' + section.kind)}", section.line)
            section.lines.append((line, text))
    if networks and len(networks[-1]) == 1:
        last = networks[-1][0]
        cause = "no *Edges or *Arcs follow the vertices; the file may be cut short"
        check_nodes(whole(last.arguments[0], "a count", last.line) if last.arguments else 0)
        raise Unreadable(cause, last.lines[-1][0] if last.lines else last.line)
    return networks


def _add_vertices(lines: _Lines, draft: Draft) -> None:
    for line, text in lines:
        number, rest = [*text.split(None, 1), ""][:2]
        node = whole(number, "a vertex number", line)
        if node in draft.nodes:
            raise Unreadable(f"vertex {node} is listed twice", line)
        if quoted := _QUOTED.match(rest[:2000]):
            label, words = quoted[1].replace('\\"', '"'), quoted[2].split()
        else:
            words = rest.split()
            stops = (
                i for i, w in enumerate(words) if i and (is_number(w) or _DRAWING.fullmatch(w))
            )
            end = next(stops, len(words))
            label, words = " ".join(words[:end]), words[end:]
        x, y = [*map(parse_number, words[:2]), None, None][:2]
        draft.nodes[node] = {} if x is None or y is None else {"x": x, "y": y}
        draft.labels[node] = label
    places = [place for place in draft.nodes.values() if place]
    if len({(place["x"], place["y"]) for place in places}) == 1:  # networkx writes 0 0 for none.
        draft.nodes = {node: {} for node in draft.nodes}
    elif all(0 <= value <= 1 for place in places for value in place.values()):
        for place in places:  # Pajek's own drawings fill the unit square, from the top.
            place["y"] = 1 - place["y"]


def _add_matrix(section: _Section, draft: Draft, size: int, first_mode: int) -> None:
    """A square matrix or, in a two-mode network, the first mode against the second."""
    rows, columns = first_mode or size, size - first_mode
    cells = [(line, word) for line, text in section.lines for word in text.split()]
    if len(cells) != rows * columns:
        cause = f"the matrix has {counted(len(cells), 'entry')}, not {rows} by {columns}"
        raise Unreadable(cause, cells[-1][0] if cells else section.line)
    for index, (line, word) in enumerate(cells):
        value = parse_number(word)
        if value is None:
            raise Unreadable(f"the entry {shown(word)} is not a number", line)
        if value:
            i, j = divmod(index, columns)
            draft.add_edge(i + 1, first_mode + j + 1, not first_mode, value, line)
