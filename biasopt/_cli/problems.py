"""From the command's arguments to a problem."""

import os
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import fields
from typing import Any

import biasopt
from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._base.notices import one_notice
from biasopt._cli import summary, terminal
from biasopt._cli.options import Edges, Limits, WalkOptions, exclusive, given_flags
from biasopt._networks import ReadOptions, load_network, parse_number
from biasopt._networks.node_values import BETA_COLUMNS, Names, read_values

_VISIT_COLUMNS = ("visits", "share", "weight")


@one_notice()
def load(
    source: str, walk: WalkOptions, limits: Limits | None = None, edges: Edges | None = None
) -> tuple[Any, Names]:
    """The problem on a network, or a plugin's problem, and the names of all nodes read."""
    from biasopt._registry import names as registry

    limits, edges, name = limits or Limits(), edges or Edges(), source.partition(":")[0]
    per_edge, per_node = given_flags(edges), given_flags(limits)
    if registry.is_problem_name(source):
        if flags := [*given_flags(walk), *per_node, *per_edge]:
            raise BiasoptError(
                f"{flags[0]} is for networks; the problem {name} takes its options as "
                f"{name}:key=value"
            )
        made = registry.make_problem(source)
        return made, Names(made.nodes)

    if per_edge and (flags := per_node + ["--bias-by"] * (walk.bias_by != WalkOptions.bias_by)):
        raise BiasoptError(
            f"{flags[0]} is for a β at each node, and {per_edge[0]} for a probability on every "
            "edge; give only one of them"
        )
    exclusive({"--levels": limits.levels is not None, "--interval": limits.interval is not None})
    exclusive({"--targets": walk.targets is not None, "--target": bool(walk.target)})
    options: dict[str, Any] = {
        key: numbers(f"--{key}", text)
        for key, text in (("levels", limits.levels), ("interval", limits.interval))
        if text is not None
    }
    network = load_network(source, _reading(walk))
    names = Names(network.nodes)
    targets = _attribute_or_file(walk.targets, network, names, ("weight",), 1.0)
    if walk.target:
        targets = {names.find(text, "--target"): 1.0 for text in walk.target}
    if walk.within is not None:
        number = parse_number(walk.within)
        columns = ("within", "deadline")
        options["within"] = (
            _attribute_or_file(walk.within, network, names, columns, None)
            if number is None
            else number
        )
    if per_edge:
        visits = edges.visits
        if visits != "uniform":
            visits = _attribute_or_file(visits, network, names, _VISIT_COLUMNS, None)
        options |= {"reversible": edges.reversible, "visits": visits, "stay": edges.stay}
        options |= {"floor": edges.floor or 0.0, "memory": edges.memory}
    else:
        options |= {"pinned": _pins(limits, names), "max_changes": limits.max_changes}
        options |= {"bias_by": _attribute_or_file(walk.bias_by, network, names, ("k",), None)}
    problem = (biasopt.EdgeProblem if per_edge else biasopt.BiasProblem)(
        network,
        weight=bool(walk.weight_by or walk.weight),
        directed=walk.directed,
        targets=targets,
        objective=walk.objective,
        engine=walk.engine,
        largest_component=walk.largest_component,
        **options,
    )
    if walk.target and (outside := set(targets).difference(problem.nodes)):
        raise BiasoptError(f"the target {outside.pop()!r} is outside the largest component")
    terminal.announce_compiling()
    return problem, names


def _reading(walk: WalkOptions) -> ReadOptions:
    """Return the options of reading, each of which has a flag of its name."""
    given = {field.name: getattr(walk, field.name) for field in fields(ReadOptions)}
    given["weight"] = walk.weight_by or walk.weight
    return ReadOptions(**given)


def numbers(option: str, text: str) -> tuple[float, ...]:
    """A list such as ``-1,0,1``."""
    values = [parse_number(part) for part in text.strip("[](){} ").split(",")]
    if None in values:
        raise BiasoptError(f"{option} takes numbers with commas between them, not {text!r}")
    return tuple(value for value in values if value is not None)


def vector(option: str, text: str, problem: Any, names: Names) -> Any:
    """A number for all variables, or what a file gives them. Per edge, that file holds a walk."""
    from biasopt._core.space import Space, node_values

    values: Any = parse_number(text)
    if values is None:
        if text != "-" and not os.path.exists(text):
            raise BiasoptError(f"{option} takes a finite number or a file, and {text!r} is neither")
        if not summary.description(problem).by_node:
            parts = problem.__biasopt_parts__
            return parts.steering.near(parts.given(biasopt.read_walk(text, problem)))
        given = read_values(text, names, BETA_COLUMNS)
        values = {node: given[node] for node in problem.nodes if node in given}
        if missing := len(problem.nodes) - len(values):
            message = f"{text} leaves out {missing:,} of {len(problem.nodes):,} nodes, which get 0"
            warnings.warn(message, BiasoptWarning, stacklevel=2)
    return node_values(option, values, Space.of(problem).nodes)


def start(text: str | None, read: Sequence[tuple[Any, Names]]) -> Any:
    """What ``--start`` means for these problems. A file called best comes before the word."""
    from biasopt._experiment.calls import BEST_START

    if text is None or (text == BEST_START and not os.path.isfile(text)):
        return text
    if (number := parse_number(text)) is not None:
        return number
    if len(read) > 1:
        raise BiasoptError(f"with several networks --start takes a number or best, not {text!r}")
    return vector("--start", text, *read[0])


def _attribute_or_file(
    text: str | None, network: Any, names: Names, columns: tuple[str, ...], listed: float | None
) -> Any:
    if text is None or text in ("degree", "strength"):
        return text
    is_file = text == "-" or os.path.exists(text)
    if (key := network.attribute(text)) == text or (key and not is_file):
        return text
    if is_file or set(text) & set("./\\"):
        return read_values(text, names, columns, listed)
    if text in names.labels.values() and listed:
        raise BiasoptError(f"--targets takes an attribute or a file; for one node, --target {text}")
    return text


def _pins(limits: Limits, names: Names) -> dict[Hashable, float]:
    pins = {} if limits.pins is None else read_values(limits.pins, names, BETA_COLUMNS)
    for text in limits.pin or ():
        label, equals, number = text.rpartition("=")
        if not equals or (value := parse_number(number)) is None:
            raise BiasoptError(f"write a pin as NODE=NUMBER, not {text!r}")
        pins[names.find(label, "--pin")] = value
    return pins
