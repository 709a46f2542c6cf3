"""XML for the GraphML and GEXF readers: no entities, no namespaces, and line numbers kept."""

import re
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from biasopt._networks.draft import Draft
from biasopt._networks.input.limits import MAX_ENTRIES, Unreadable, check_nesting
from biasopt._networks.input.source import Source

_LINE = " line"  # No real attribute has a space in its name.


def choose_graph(source: Source) -> tuple[Element, Element]:
    """The document's root, and the graph in it that the user wants."""
    root = _parse(source.text)
    graphs = root.findall("graph")
    return root, graphs[source.choose("graph", [str(i + 1) for i in range(len(graphs))], 0)]


def bound_defaults(defaults: dict[str, dict[str, Any]], graph: Element, draft: Draft) -> None:
    """Each element gets a copy of its defaults, so keep only those of edges that are used."""
    wanted = {name.casefold() for name in (*draft.weights.names, *draft.times.names)}
    edge = defaults["edge"]
    defaults["edge"] = {key: value for key, value in edge.items() if key.casefold() in wanted}
    if len(defaults["node"]) * sum(1 for _ in graph.iter("node")) > MAX_ENTRIES:
        raise Unreadable(f"its nodes have more than the limit of {MAX_ENTRIES:,} default values")


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def required(element: Element, name: str) -> str:
    if name not in element.attrib:
        raise Unreadable(f"<{element.tag}> has no {name}", line_of(element))
    return element.attrib[name]


def typed(text: str, kind: str) -> Any:
    """An attribute's value as its declared type, or as text if it is not of that type."""
    kind = kind.lower()
    if kind == "boolean":
        return text.strip().lower() in ("true", "1")
    with suppress(ValueError):
        if kind in ("int", "integer", "long", "short"):
            return int(text)
    with suppress(ValueError, OverflowError):
        if kind in ("int", "integer", "long", "short", "float", "double"):
            return float.fromhex(text) if "0x" in text.lower() else float(text)  # graph-tool's.
    if kind in ("vector_float", "vector_double", "vector_int", "vector_long"):
        return [typed(part, "float") for part in text.split(",")]
    return text


def _parse(text: str) -> Element:
    # Exporters misspell the namespaces and leave prefixes undeclared, so only local names count.
    parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        check_nesting(depth, parser.CurrentLineNumber)
        attributes[_LINE] = str(parser.CurrentLineNumber)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def entity(*_: object) -> None:
        cause = "it uses XML entities, which are never expanded; write their text in their place"
        raise Unreadable(cause, parser.CurrentLineNumber)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        # The text is decoded already, and a declaration after a blank line would be an error.
        parser.Parse(re.sub(r"\A(\s*)<\?xml [^>\n]*>", r"\1", text), True)
    except expat.ExpatError as error:
        cause = f"the XML is malformed or cut short ({expat.ErrorString(error.code)})"
        raise Unreadable(cause, error.lineno) from None
    return builder.close()
