"""The ways in: a network, the rows of a small table, and a matrix."""

import gc
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.frames import as_frame
from biasopt._base.notices import notice, one_notice
from biasopt._networks.draft import Draft, Measure
from biasopt._networks.formats.catalogue import EXTENSIONS, fill, is_table
from biasopt._networks.input.limits import Unreadable, shown
from biasopt._networks.input.numerals import is_number
from biasopt._networks.input.source import Source, feeds_under
from biasopt._networks.options import ReadOptions
from biasopt._networks.places import locate
from biasopt._networks.tables.node_table import add_node_table
from biasopt._networks.tables.rows import Table, frame_table, load_table
from biasopt._registry import names as registry

if TYPE_CHECKING:
    import networkx as nx

    from biasopt._networks.network import Network

_YOUNG_OBJECTS, _SELDOM = 20_000, 200


def read_network(
    source: Any,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | str | None = None,
    weight: bool | str = False,
    directed: bool = False,
    encoding: str | None = None,
    travel_time: str | None = None,
    modes: Sequence[str | int] | str | None = None,
    nodes: Any = None,
    swap_coordinates: bool = False,
    join: float | None = None,
    missing_time: float | None = None,
    snap: float | None = None,
    profile: str | None = None,
) -> "nx.Graph":
    """Read a network as a simple graph, with all of its components.

    Parameters
    ----------
    source : str, path, file, frame, matrix or graph
        A path, ``"-"`` for standard input, an open file, a network's name such as ``"karate"``
        or ``"erdos-renyi:n=200,seed=1"``, a table of pandas, polars or Arrow, a dense or
        sparse matrix, or a graph of networkx or igraph. ``"FILE:PART"`` picks one graph, sheet,
        layer, variable or archive member, by name or by number from 1. A GTFS feed is a zip file
        or a folder.
    format : str, optional
        Overrides recognition: ``edgelist``, ``matrix``, ``two-mode``, ``adjlist``, ``gml``,
        ``graphml``, ``gexf``, ``pajek``, ``mtx``, ``metis``, ``dl``, ``graph6``, ``mat``,
        ``numpy``, ``json``, ``geojson``, ``osm``, ``gpkg``, ``shp``, ``gtfs``, ``tntp``,
        ``dimacs``, ``sif``, ``dot``, or ``table`` for whichever of the first three fits.
    columns : str or sequence, optional
        The two columns of an edge list that hold the ends, by name or by number from 1. For
        ``adjlist``, that of the node and those of its neighbours.
    weight : bool or str, default False
        Keep weights: True for the usual column or attribute, or the name of another.
    directed : bool, default False
        Keep directions. An undirected edge then runs both ways.
    encoding : str, optional
        The text encoding, for a file that is neither UTF-8 nor marked.
    travel_time : str, optional
        The column or attribute that holds each edge's time. Of parallel edges the quickest counts.
        A time may be 0, and an edge of infinite time is closed.
    modes : str or sequence, optional
        The modes of a GTFS feed to read, such as ``"metro"`` or ``"tram,rail"``, or route types.
    nodes : str, path, file or frame, optional
        A table with a row for each node, which adds labels, coordinates and attributes.
    swap_coordinates : bool, default False
        Exchange x and y, where the source has latitude and longitude the wrong way round.
    join : float, optional
        Make one node of stops that share a name and lie within so many metres.
    missing_time : float, optional
        The travel time of edges that have none. ``math.inf`` closes them.
    snap : float, optional
        On a map, join each end of a line to the lines that pass within so many metres.
    profile : {"drive", "bike", "walk"}, optional
        On a map with OpenStreetMap's tags, keep the ways that this traveller may use, and give each
        edge the ``seconds`` that it takes.

    Returns
    -------
    networkx.Graph or networkx.DiGraph
        Nodes keep their attributes; coordinates are ``x`` and ``y``, with y pointing up. Edges
        have a ``weight`` and the travel time on request. Those of a map also have their
        street's properties, a ``length`` and, if they bend, a ``geometry``. So that networkx
        can write them, each key has one type and is spelt in ASCII: ``addr:street``, ``id``,
        ``länge`` and ``名`` become ``addr_street``, ``id_``, ``lange`` and ``u540d``. With a travel
        time, a self-loop is kept where it makes a stay take another time than 1.

    Warns
    -----
    BiasoptWarning
        Once, with all that was merged, dropped, ignored or guessed.

    Examples
    --------
    >>> import io
    >>> list(read_network(io.StringIO("from;to\\nOld Street;Bank\\nBank;007")))
    ['Old Street', 'Bank', '007']
    >>> read_network("karate").number_of_edges()
    78
    """
    if weight and travel_time == "weight":
        raise BiasoptError("a graph cannot hold both weights and travel times as 'weight'")
    options = ReadOptions(
        format=format,
        columns=columns,
        weight=weight,
        directed=directed,
        encoding=encoding,
        travel_time=travel_time,
        modes=modes,
        nodes=nodes,
        swap_coordinates=swap_coordinates,
        join=join,
        missing_time=missing_time,
        snap=snap,
        profile=profile,
    )
    with one_notice():
        network = load_network(source, options)
    return network.graph(directed=bool(directed), weight=bool(weight), time=travel_time)


def load_network(source: Any, options: ReadOptions, *, direct: bool = False) -> "Network":
    """As `read_network`, but on arrays. `direct` says that a problem was given the source."""
    from biasopt._networks.cleaning import simplify
    from biasopt._networks.joining import join_stops, offer_join
    from biasopt._networks.streets import name_junctions

    options = options.checked()
    described = None if options.nodes is None else _node_table(options.nodes, options.encoding)
    file, origin = _locate(source)
    origin.encoding = options.encoding
    origin.extensions = EXTENSIONS
    draft = _empty_draft(options, origin.notes)
    format = None if draft.two_mode else options.format
    with _reporting(origin):
        if file is not None:
            origin.load(file)
            fill(draft, origin, format)
            if origin.part:
                raise Unreadable(f"it holds one network, and no part {shown(origin.part)}")
            if not draft.nodes and not draft.ends:
                raise Unreadable("it holds no nodes and no edges")
        else:
            from biasopt._networks import objects

            made = _named(source) if isinstance(source, str) else source
            objects.fill(draft, made, format)
            # A network asked for by name is what the user expects, and a pattern has no values.
            for measure in (draft.weights, draft.times) if isinstance(source, str) else ():
                if not measure.wanted or getattr(made, "dtype", None) == "bool":
                    del measure.values[:]
        if draft.columns is not None:
            draft.notes.append("--columns ignored, since this is not an edge list")
        if draft.modes is not None:
            raise Unreadable("--modes picks routes of a GTFS feed, and this is none")
        for flag, given in (("--snap", draft.snap), ("--profile", draft.profile)):
            if given is not None:
                raise Unreadable(
                    f"{flag} is for maps (GeoJSON, OpenStreetMap, GeoPackage or a shapefile), "
                    "and this is none"
                )
        if described:
            add_node_table(draft, *described)
        direct &= file is None and not isinstance(source, str) and not hasattr(source, "iloc")
        remarks = locate(draft, swap=options.swap_coordinates)
        draft.notes += [] if direct else remarks  # Whoever read the graph was told then.
        join_stops(draft)
        name_junctions(draft)
        network = offer_join(draft, simplify(draft, origin.name, direct=direct))
    if file is None and isinstance(source, str):
        return replace(network, origin=registry.describe_name("networks", source))
    return network


def _empty_draft(options: ReadOptions, notes: list[str]) -> Draft:
    """Return a draft that holds what readers need to know of the options."""
    return Draft(
        Measure("weight", options.weight),
        Measure("travel time", options.travel_time or False, options.missing_time),
        directed=options.directed,
        columns=options.columns,
        notes=notes,
        two_mode=options.format == "two-mode",
        modes=options.modes,
        join=options.join,
        snap=options.snap,
        profile=options.profile,
    )


def read_rows(path: Any) -> list[list[str]]:
    """The filled rows of a small table in any text dialect or xlsx, header included."""
    file, origin = _locate(path)
    if file is None:
        raise BiasoptError(f"there is no file {path!r}")
    with _reporting(origin):
        origin.load(file)
        return _rows(origin)


def _rows(origin: Source) -> list[list[str]]:
    table = load_table(origin, hash_names=True)
    if table.delimiter == " " and not any(is_number(row[-1]) for row in table.rows):
        return [[" ".join(row)] for row in table.rows]  # A list of names with spaces.
    return table.rows


def load_file(path: str) -> Source:
    """Open and unpack a file, so that it can be read in more than one way."""
    file, origin = _locate(path)
    if file is None:
        raise _no_file(path)
    origin.extensions = EXTENSIONS
    with _reporting(origin):
        origin.load(file)
    return replace(origin, notes=[])


def rows_in(origin: Source) -> list[list[str]] | None:
    """The filled rows of a loaded file, header included, or None if it is no table."""
    origin = replace(origin, notes=[])
    with _reporting(origin):
        return _rows(origin) if is_table(origin) else None


def arcs_in(origin: Source, format: str | None) -> Draft:
    """The arcs of a loaded matrix or graph as it gives them, self-loops included."""
    origin = replace(origin, notes=[])
    draft = Draft(Measure("entry", True), directed=True, notes=origin.notes)
    with _reporting(origin):
        fill(draft, origin, format)
    return draft


def _node_table(source: Any, encoding: str | None) -> tuple[Table, str]:
    """The table that ``nodes=`` gives, and its name."""
    if (frame := as_frame(source)) is not None:
        return frame_table(frame, index=True), "the frame of nodes"
    file, origin = _locate(source)
    if file is None:
        raise BiasoptError(f"--nodes takes a table, and there is no file {source!r}")
    origin.encoding, origin.prefers = encoding, "node|vert|stop|station"
    with _reporting(origin):
        origin.load(file)
        if origin.feed:
            stops = f"{origin.address}:stops.txt"
            if isinstance(file, str) and os.path.isdir(file):
                stops = str(next(Path(file).rglob("stops.txt"), "its stops.txt"))
            raise Unreadable(f"it is a GTFS feed; for its stops, name {shlex.quote(stops)}")
        return load_table(origin, hash_names=True), origin.name


def _locate(source: Any) -> tuple[Any, Source]:
    """What to open (None for a name or an object), and a `Source` to hold it."""
    if hasattr(source, "read") and callable(source.read):
        name = getattr(source, "name", None)
        name = os.path.basename(name) if isinstance(name, str) else "input"
        return source, Source(name, filename=name)
    if not isinstance(source, str | os.PathLike):
        name = source.graph.get("name", "") if hasattr(source, "is_multigraph") else ""
        return None, Source(str(name))
    text = os.path.expanduser(os.fsdecode(source))
    for cut in [len(text), *(colon.start() for colon in re.finditer(":", text))]:
        path, part = text[:cut], text[cut + 1 :]
        if path == "-":
            return path, Source("standard input", part, address=path)
        if os.path.exists(path) and not _is_namesake(path):
            filename = os.path.basename(os.path.abspath(path))
            return path, Source(filename + text[cut:], part, filename=filename, address=path)
    if isinstance(source, os.PathLike):
        raise _no_file(text)
    return None, Source(text)


def _is_namesake(path: str) -> bool:
    """Whether this is a folder that merely shares its name with a network, such as karate."""
    if not (os.path.isdir(path) and path in registry.names("networks")):
        return False
    # A user's feed may have had the name before the network did.
    return not (registry.gives_way("networks", path) and feeds_under(Path(path)))


def _no_file(path: str) -> BiasoptError:
    if "://" in path:
        return BiasoptError(f"{path} is an address; download the file and pass its path")
    return BiasoptError(f"there is no file {path!r}")


def _named(text: str) -> Any:
    name, known = text.partition(":")[0], registry.names("networks")
    if name in known:
        return registry.build("networks", text)
    if re.search(r"[./\\]", name) or "://" in text:
        raise _no_file(text)
    raise BiasoptError(f"{_no_file(text)}, and an {unknown_name('network', name, known)}")


@contextmanager
def _reporting(origin: Source) -> Iterator[None]:
    """Put the file's name on an error, or its notes into one warning."""
    name = origin.name or "the network"
    # Readers keep millions of small containers, and going over them again and again triples their
    # time. The young ones must still be collected, since some parsers leave cycles behind.
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and _YOUNG_OBJECTS, _SELDOM, _SELDOM)
    try:
        yield
    except Unreadable as error:
        where = f"{name}, line {error.line}" if error.line else name
        raise BiasoptError(f"{where}: {error}") from None
    except (OSError, UnicodeError) as error:
        raise BiasoptError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    except MemoryError:
        raise BiasoptError(f"{name} is too large for the memory available") from None
    finally:
        gc.set_threshold(*thresholds)
    if origin.notes:
        notice(name, "; ".join(origin.notes))
