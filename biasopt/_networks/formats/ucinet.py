"""UCINET DL: full and half matrices, edge lists and node lists, with one mode or two."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from biasopt._base.text import counted
from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.input.numerals import is_whole, parse_number, whole
from biasopt._networks.input.source import Source

_Lines = list[tuple[int, list[str]]]
_Entries = Iterator[tuple[int, int, str | None, int]]  # Ends, value and line.
_WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
_HEADING = re.compile(
    r"(?i)\b(?:(?:(row|col|column|level|matrix)[ \t]+)?labels?(?:[ \t]*:|[ \t]+(embedded)\b:?)"
    r"|(data)[ \t]*:)"
)
_FORMS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "nl1b": "nodelist1b"}
_FORMS |= {f"{kind[0]}l{mode}": f"{kind}list{mode}" for kind in ("edge", "node") for mode in "12"}


@dataclass
class _Mode:
    """The nodes of the rows or of the columns; `offset` keeps two modes apart."""

    size: int
    draft: Draft
    offset: int = 0
    numbers: dict[str, int] = field(default_factory=dict)
    order: list[int] = field(default_factory=list)

    def at(self, position: int) -> int:
        return self.order[position] if self.order else self.offset + position + 1

    def name(self, labels: list[str]) -> None:
        if labels:
            self.numbers.clear()
        for node, label in enumerate(labels, self.offset + 1):
            self.numbers.setdefault(label.casefold(), node)
            self.draft.labels[node] = label

    def node(self, word: str, line: int, *, embedded: bool) -> int:
        if not embedded and is_whole(word):
            if not 1 <= int(word) <= self.size:
                raise Unreadable(f"node {word} is outside 1 to {self.size}", line)
            return self.at(int(word) - 1)
        if word.casefold() not in self.numbers:  # UCINET ignores the case of labels.
            if len(self.numbers) >= self.size:
                raise Unreadable(f"{shown(word)} is one more than the {self.size} nodes", line)
            node = self.numbers[word.casefold()] = self.offset + len(self.numbers) + 1
            self.draft.labels[node] = word
        return self.numbers[word.casefold()]


def read(source: Source, draft: Draft) -> None:
    settings, labels, embedded, start = _header(source.text)
    found = re.findall(r"\b(n|nr|nc|nm)\b[\s=]*(\d+)", settings)
    counts = {key: whole(value, "a count", 1) for key, value in found}
    sizes = [counts.get(key, counts.get("n", 0)) for key in ("nr", "nc")]
    if not all(sizes):
        raise Unreadable("the header gives no number of nodes (N=…)", 1)
    stated = re.search(r"\bformat[\s=]*(\w+)", settings)
    form = stated[1] if stated else "fullmatrix"
    form = _FORMS.get(form, form + "1" if form.endswith("list") else form)
    if form not in _FORMS.values() or (form == "nodelist1b" and embedded and not labels):
        raise Unreadable(f"the DL format {shown(form)} cannot be read; export a full matrix")
    data = enumerate(source.text[start:].split("\n"), source.text.count("\n", 0, start) + 1)
    lines = [(line, words) for line, text in data if (words := _words(text))]
    names = [labels.get(side, labels.get("", [])) for side in ("row", "col")]
    sides = names
    if form == "fullmatrix" and embedded == {"row", "col"}:  # The first row's label, and the heads.
        first = list(islice((w.casefold() for _, words in lines for w in words), sizes[1] + 1))
        sides = [first[-1:], first[:-1]]
    two_modes = (
        sizes[0] != sizes[1]
        or form.endswith("2")
        or bool("nr" in counts and all(sides) and set(sides[0]).isdisjoint(sides[1]))
    )
    rows = _Mode(sizes[0], draft)
    columns = _Mode(sizes[1], draft, sizes[0]) if two_modes else rows
    total = check_nodes(columns.offset + columns.size, 1)
    for mode, given in ((columns, names[1]), (rows, names[0])):
        if given and len(given) != mode.size:
            raise Unreadable(f"the header has {counted(len(given), 'label')} for {mode.size} nodes")
        mode.name(given)
    heads = [label.casefold() for label in names[1]]
    if rows is columns and len(set(heads)) == rows.size and set(heads) == rows.numbers.keys():
        order = [rows.numbers[label] for label in heads]  # Columns are matched to rows by label.
        columns = replace(rows, order=order)

    levels = min(counts.get("nm", 1), len(lines)) or 1
    titles = labels.get("level", labels.get("matrix", []))
    titles = titles if len(titles) == levels else [str(i + 1) for i in range(levels)]
    level = source.choose("matrix", titles, 0)
    if "list" in form:
        entries = _listed(lines, level, form, rows, columns, bool(embedded))
    else:
        diagonal = not re.search(r"\bdiag\w*[\s=]*(absent|no)", settings)
        entries = _tabulated(lines, (level, levels), form, rows, columns, embedded, diagonal)
    for u, v, word, line in entries:
        value = None if word is None else parse_number(word)
        if word is not None and value is None:
            raise Unreadable(f"the entry {shown(word)} is not a number", line)
        if value != 0:
            draft.add_edge(u, v, not two_modes and "half" not in form, value, line)
    draft.nodes = {node: {} for node in range(1, total + 1)}


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _header(text: str) -> tuple[str, dict[str, list[str]], set[str], int]:
    """The settings, the labels and the embedded labels by side, and where the data start."""
    labels: dict[str, str] = {}
    embedded: set[str] = set()
    settings, side, position = "", None, 0
    for heading in _HEADING.finditer(text):
        block = text[position : heading.start()]
        if side is None:
            settings += f" {block.lower()}"
        else:
            setting = re.compile(r"(?im)^[ \t]*(format|diagonal|nm)[ \t]*=.*")
            settings += "".join(f" {found[0].lower()}" for found in setting.finditer(block))
            labels[side] = setting.sub("", block)
        position = heading.end()
        side = (heading[1] or "").lower().replace("column", "col")
        if heading[2]:
            embedded |= {side} if side else {"row", "col"}
            side = None
        elif heading[3]:
            sizes = re.findall(r"\bn[rcm]?\b[\s=]*(\d+)", settings)
            return settings, {k: _labels(v, sizes) for k, v in labels.items()}, embedded, position
    raise Unreadable("there is no DATA: line; the file may be cut short", text.count("\n") + 1)


def _labels(block: str, sizes: list[str]) -> list[str]:
    """Labels with spaces are often left unquoted, one to a line or between commas."""
    words = _words(block)
    phrases = [part.strip().strip('"') for part in re.split(r"[\n,]", block) if part.strip()]
    return phrases if str(len(words)) not in sizes and str(len(phrases)) in sizes else words


def _listed(
    lines: _Lines, level: int, form: str, rows: _Mode, columns: _Mode, embedded: bool
) -> _Entries:
    done = 0
    for line, words in lines:
        if words == ["!"]:  # The end of one relation.
            level -= 1
        elif level == 0 and form == "nodelist1b":  # A row for each node, led by its length.
            if words[0] != str(len(words) - 1):
                cause = f"this row counts {shown(words[0])} neighbours and lists {len(words) - 1}"
                raise Unreadable(cause, line)
            done += 1
            u = rows.node(str(done), line, embedded=False)
            for word in words[1:]:
                yield u, columns.node(word, line, embedded=embedded), None, line
        elif level == 0:
            u = rows.node(words[0], line, embedded=embedded)
            for word in words[1:] if form.startswith("node") else words[1:2]:
                weight = words[2] if form.startswith("edge") and len(words) > 2 else None
                yield u, columns.node(word, line, embedded=embedded), weight, line
            if len(words) == 1 and form.startswith("edge") and not embedded:
                raise Unreadable("an edge needs two ends", line)
    if 0 < done < rows.size:
        raise Unreadable(f"the file ends after {done:,} of {rows.size:,} nodes", lines[-1][0])


def _tabulated(
    lines: _Lines,
    levels: tuple[int, int],
    form: str,
    rows: _Mode,
    columns: _Mode,
    embedded: set[str],
    diagonal: bool,
) -> _Entries:
    """The entries of the wanted matrix. Rows may wrap, so the data are one stream of words."""
    stream = ((word, line) for line, words in lines for word in words if word != "!")

    def take() -> tuple[str, int]:
        for item in stream:
            return item
        raise Unreadable("the file ends inside the matrix", lines[-1][0] if lines else None)

    def label(mode: _Mode, side: str, position: int) -> int:
        return mode.node(*take(), embedded=True) if side in embedded else mode.at(position)

    for level in range(levels[1]):
        heads = [label(columns, "col", j) for j in range(columns.size)]
        for i in range(rows.size):
            u = label(rows, "row", i)
            first, last = i if form == "upperhalf" else 0, i + 1 if form == "lowerhalf" else None
            for j in range(columns.size)[first:last]:
                if diagonal or i != j:
                    word, line = take()
                    if level == levels[0] and word != "0":
                        yield u, heads[j], word, line
    for _, line in stream:
        raise Unreadable("there are more entries than the header declares", line)
