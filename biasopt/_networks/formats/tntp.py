"""TNTP, the format of the Transportation Networks collection: metadata, then a link a line."""

import re

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import Unreadable
from biasopt._networks.input.numerals import whole
from biasopt._networks.input.source import Source
from biasopt._networks.tables import table

_STANDARD = ["capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]


def read(source: Source, draft: Draft) -> None:
    if re.search(r"(?im)^[ \t]*origin[ \t]+\d", source.text):
        raise Unreadable("it is a TNTP table of trips; the network is in the file NAME_net.tntp")
    if not re.search(r"(?m)^[ \t]*[<~]", source.text):  # Flows and nodes are plain tables.
        return table.read(source, draft)
    names, declared, line = _STANDARD, 0, 1
    for line, text in source.lines(("#", "%")):
        text = text.strip().removesuffix(";").strip()
        if count := re.match(r"(?i)<number of links>\s*(\S+)", text):
            declared = whole(count[1], "a count", line)
        elif text.startswith("~") and not draft.ways:
            titles = re.split(r"\s*\t\s*" if "\t" in text[1:].strip() else r"\s+", text[1:].strip())
            if re.match(r"(?i)init|tail|from|start|source|origin", titles[0]):
                # Without tabs, titles such as "Init node" cannot be told apart.
                names = _STANDARD if "".join(titles[1:2]).lower() == "node" else titles[2:]
        elif text and text[0] not in "<~":
            cells = text.split()
            if len(cells) < 2:
                raise Unreadable("a link needs two ends", line)
            if len(tabbed := text.split("\t")) == len(names) + 2:  # A cell may be empty.
                cells = [cell.strip() for cell in tabbed]
            u, v = (whole(cell, "a node's number", line) for cell in cells[:2])
            draft.add_edge(u, v, True, dict(zip(names, cells[2:], strict=False)), line)
    if len(draft.ways) < declared:
        raise Unreadable(f"the file ends after {len(draft.ways):,} of {declared:,} links", line)
    # The count of nodes is only the highest number, and many numbers may be unused.
    draft.nodes = {node: {} for node in sorted(draft.ends)}  # type: ignore[type-var]
    return None
