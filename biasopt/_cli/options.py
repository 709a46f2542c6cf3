"""The options that commands share. A dataclass is a group of flags, and a panel in the help."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import partial, wraps
from inspect import Parameter
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from biasopt._base.errors import BiasoptError
from biasopt._cli import terminal
from biasopt._cli.loading import finish_loading

DEFAULT_STORE = "biasopt.journal"


def flag(name: str, metavar: str, text: str, panel: str | None = None, parser: Any = None) -> Any:
    """An option, for use in `Annotated`."""
    return Option(
        name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, parser=parser
    )


def count(text: str | int) -> int:
    """A whole number, which may be written as 1e6."""
    if not re.fullmatch(r"-?\d+([eE]\d\d?)?", str(text)):
        raise BadParameter(f"{text!r} is not a whole number.")
    return int(Decimal(text))


_network = partial(flag, panel="Reading the network")
_walk = partial(flag, panel="The walk, and what to minimise")
_limit = partial(flag, panel="What β may be")
_edge = partial(flag, panel="A probability for every edge (each of these implies --per-edge)")
_run = partial(flag, panel="Runs")

NETWORK_HELP = "A file or GTFS folder, - for standard input, or a name from biasopt list."
Network = Annotated[str, Argument(metavar="NETWORK", help=NETWORK_HELP, show_default=False)]
Solver = Annotated[
    str, flag("--solver", "NAME", "auto (default), or another, as in paper-sa:alpha=0.9,t0=2.")
]
Json = Annotated[bool, flag("--json", "", "Print one JSON object in place of the summary.")]
_Quiet = Annotated[bool, flag("--quiet", "", "Print no notices and no progress, but errors.")]
Plot = Annotated[
    list[str] | None, flag("--plot", "FILE", "Save a picture: .png, .svg or .pdf. Repeatable.")
]
WalkOut = Annotated[
    list[str] | None,
    flag(
        "--out",
        "FILE",
        "Write the table of nodes (.csv, .tsv), the transition probabilities (NAME.edges.csv, "
        ".graphml, .gexf), the turns of a walk with memory (NAME.turns.csv) "
        "or, from solve, the net currents (NAME.currents.csv). Repeatable.",
    ),
]
WalkFile = Annotated[
    str | None,
    flag("--walk", "FILE", "In place of --beta, a table of steps or turns, or a matrix."),
]
Store = Annotated[
    str | None, _run("--store", "PATH_OR_URL", f"Where runs are kept (default: {DEFAULT_STORE}).")
]
StoreArgument = Annotated[str | None, Argument(metavar="STORE", help="Short for --store STORE.")]


@dataclass(frozen=True)
class WalkOptions:
    """How to read the network, and which walk and objective to take on it."""

    format: Annotated[
        str | None, _network("--format", "NAME", "edgelist, matrix, gml, …, in place of a guess.")
    ] = None
    columns: Annotated[
        str | None, _network("--columns", "FROM,TO", "An edge list's ends, by name or from 1.")
    ] = None
    encoding: Annotated[
        str | None, _network("--encoding", "NAME", "The text's encoding, such as cp1251.")
    ] = None
    nodes: Annotated[
        str | None, _network("--nodes", "FILE", "A table of labels, coordinates and attributes.")
    ] = None
    swap_coordinates: Annotated[
        bool, _network("--swap-coordinates", "", "Exchange longitude and latitude, or x and y.")
    ] = False
    modes: Annotated[
        str | None, _network("--modes", "A,B", "Only these modes of a GTFS feed, such as metro.")
    ] = None
    join: Annotated[
        float | None, _network("--join", "METRES", "Merge stops of one name that lie so close.")
    ] = None
    snap: Annotated[
        float | None, _network("--snap", "METRES", "Join a map's ends to lines that pass so near.")
    ] = None
    profile: Annotated[
        str | None,
        _network("--profile", "NAME", "drive, bike or walk: only its roads, with their seconds."),
    ] = None
    largest_component: Annotated[
        bool, _network("--largest-component", "", "Leave out the other components.")
    ] = False
    weight: Annotated[bool, _network("--weight", "", "Use the edges' weights.")] = False
    weight_by: Annotated[
        str | None, _network("--weight-by", "NAME", "Use this column or attribute as the weight.")
    ] = None
    directed: Annotated[bool, _network("--directed", "", "Follow the edges' directions.")] = False
    bias_by: Annotated[
        str, _walk("--bias-by", "WHAT", "degree (default), strength, a node attribute or a file.")
    ] = "degree"
    targets: Annotated[
        str | None,
        _walk("--targets", "WHAT", "Weights on the targets: a node attribute or a file."),
    ] = None
    target: Annotated[
        list[str] | None, _walk("--target", "NODE", "Only this target counts. Repeatable.")
    ] = None
    objective: Annotated[
        str,
        _walk(
            "--objective",
            "NAME",
            "passage-time (default), idleness, worst, miss, loss, kemeny, patrol or yours.",
        ),
    ] = "passage-time"
    within: Annotated[
        str | None,
        _walk(
            "--within",
            "WHAT",
            "For miss and loss, an intruder's time: a number, attribute or file.",
        ),
    ] = None
    travel_time: Annotated[
        str | None,
        _walk(
            "--travel-time",
            "NAME",
            "Measure in this column's time, not in steps; see --objective idleness.",
        ),
    ] = None
    missing_time: Annotated[
        float | None,
        _walk("--missing-time", "TIME", "The time of edges that have none; inf closes them."),
    ] = None
    engine: Annotated[
        str, _walk("--engine", "NAME", "auto (default), exact, or estimate for large networks.")
    ] = "auto"


@dataclass(frozen=True)
class Edges:
    """Whether every edge has its own probability, and what is then demanded of the walk."""

    per_edge: Annotated[
        bool, _edge("--per-edge", "", "Search all walks, and not only a β for each node.")
    ] = False
    memory: Annotated[
        bool, _edge("--memory", "", "Let each step depend on the one before; it gains the most.")
    ] = False
    reversible: Annotated[
        bool, _edge("--reversible", "", "Equal flows both ways; usually a proved optimum.")
    ] = False
    visits: Annotated[
        str | None,
        _edge(
            "--visits", "WHAT", "Each node's share of the visits: uniform, an attribute or a file."
        ),
    ] = None
    stay: Annotated[bool, _edge("--stay", "", "Let the walker wait at a node.")] = False
    floor: Annotated[
        float | None, _edge("--floor", "F", "Keep this share of every step unbiased.")
    ] = None


@dataclass(frozen=True)
class Limits:
    """Which vectors a solver may try."""

    levels: Annotated[
        str | None, _limit("--levels", "A,B,…", "The values to choose from (default: -1,0,1).")
    ] = None
    interval: Annotated[
        str | None, _limit("--interval", "LOW,HIGH", "Any real value between, in place of levels.")
    ] = None
    pin: Annotated[
        list[str] | None, _limit("--pin", "NODE=β", "Hold a node at a value. Repeatable.")
    ] = None
    pins: Annotated[str | None, _limit("--pins", "FILE", "A table of nodes to hold.")] = None
    max_changes: Annotated[
        int | None, _limit("--max-changes", "K", "At most K nodes may leave β = 0.")
    ] = None


@dataclass(frozen=True)
class Runs:
    """How many runs to make, with what budget, where, and where to keep them."""

    runs: Annotated[
        int | None, _run("--runs", "R", "Independent runs (default: 1; in compare, 20).")
    ] = None
    seed: Annotated[int, _run("--seed", "S", "Decides each run's seed (default: 0).")] = 0
    evaluations: Annotated[
        int | None, _run("--evaluations", "E", "Each run's budget in evaluations.", parser=count)
    ] = None
    time: Annotated[float | None, _run("--time", "SECONDS", "Each run's budget in time.")] = None
    jobs: Annotated[int, _run("--jobs", "J", "Make so many runs at once.")] = 1
    scheduler: Annotated[
        str | None, _run("--scheduler", "ADDRESS", "Make the runs on this Dask cluster.")
    ] = None
    store: Store = None
    no_store: Annotated[bool, _run("--no-store", "", "Neither keep nor reuse runs.")] = False

    def __post_init__(self) -> None:
        exclusive({"--store": self.store is not None, "--no-store": self.no_store})
        exclusive({"--jobs": self.jobs != 1, "--scheduler": self.scheduler is not None})

    @property
    def location(self) -> str | None:
        """The store's path or URL, which may hold a password."""
        return None if self.no_store else chosen_store(self.store)

    @contextmanager
    def arguments(self) -> Iterator[dict[str, Any]]:
        """The keywords of `solve`, `compare` and `change_curve`."""
        keywords: dict[str, Any] = {"seed": self.seed, "jobs": self.jobs, "store": self.location}
        keywords |= {"max_evaluations": self.evaluations, "time_limit": self.time}
        if self.runs is not None:
            keywords["runs"] = self.runs
        with ExitStack() as stack:
            if self.scheduler is not None:
                from biasopt._experiment.backends.cluster import dask_executor

                keywords["executor"] = stack.enter_context(dask_executor(self.scheduler))
            yield keywords


def chosen_store(option: str | None, argument: str | None = None) -> str:
    """The store that the user named in either way, or the default."""
    exclusive({"STORE": argument is not None, "--store": option is not None})
    return next(where for where in (option, argument, DEFAULT_STORE) if where is not None)


def given_flags(group: Any) -> list[str]:
    """The flags of a group that are not at their defaults."""
    return [
        f"--{field.name.replace('_', '-')}"
        for field in dataclasses.fields(group)
        if getattr(group, field.name) not in (field.default, [])
    ]


def exclusive(given: dict[str, bool]) -> None:
    """Refuse flags that contradict each other."""
    if sum(given.values()) > 1:
        raise BiasoptError(f"give {' or '.join(given)}, not both")


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Return the command as typer should see it.

    Each dataclass parameter is spread into its fields, and ``--quiet`` is added.
    """
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in own if dataclasses.is_dataclass(p.annotation)
    }
    spread = [p for p in own if p.name not in groups]
    spread += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]
    spread.append(Parameter("quiet", Parameter.KEYWORD_ONLY, default=False, annotation=_Quiet))

    @wraps(command)
    def run(quiet: bool, **values: Any) -> Any:
        for name, group in groups.items():
            values[name] = group(*(values.pop(field.name) for field in dataclasses.fields(group)))
        with terminal.quietly(quiet):
            finish_loading(values)
            return command(**values)

    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in spread])
    vars(run).update(__signature__=signature)
    run.__annotations__ = {p.name: p.annotation for p in spread}
    return run
