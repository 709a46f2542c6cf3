"""Cytoscape's SIF: a node, a kind of link, and any number of nodes that it leads to."""

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number
from biasopt._networks.input.source import Source
from biasopt._networks.tables import headers, table


def read(source: Source, draft: Draft) -> None:
    # Names may hold spaces only in a file that uses tabs.
    mark = "\t" if "\t" in source.text else None
    rows = [
        (line, cells)
        for line, text in source.lines("#")
        if (cells := [cell.strip() for cell in text.split(mark) if cell.strip()])
    ]
    links = [cells for _, cells in rows if len(cells) > 2]
    weighted = all(is_number(cells[2]) for cells in links) and not {
        cells[0] for cells in links
    }.isdisjoint(cells[1] for cells in links)
    named = headers.find_ends(rows[0][1]) if rows else None
    headed = named and (named[1] or rows[0][1][0].lower() == "participant_a")
    if not links or weighted or headed or draft.columns is not None:
        return table.read(source, draft)  # Plain tables are saved under this extension too.
    for line, (node, *rest) in rows:
        if len(rest) == 1:
            raise Unreadable(f"{shown(node)} has a link of kind {shown(rest[0])} to no node", line)
        if not rest:
            draft.ends.setdefault(node, len(draft.ends))
        for other in rest[1:]:
            draft.add_edge(node, other, None, None, line)
    return None
