"""The connected network that a problem is posed on."""

from dataclasses import replace
from typing import Any

from biasopt._base.errors import BiasoptError
from biasopt._base.notices import notice
from biasopt._base.text import counted
from biasopt._networks.network import Network, find_largest_component
from biasopt._networks.options import ReadOptions
from biasopt._networks.reading import load_network


def clean_network(
    source: Any,
    name: str | None,
    weight: bool | str,
    directed: bool,
    largest_component: bool,
    travel_time: str | None = None,
) -> Network:
    """The simple, connected network; weighted, directed and timed only on request.

    `source` is what `read_network` takes, or what `load_network` made with the same options.
    """
    network = source
    if not isinstance(source, Network):
        options = ReadOptions(weight=weight, directed=directed, travel_time=travel_time)
        network = load_network(source, options, direct=True)
    name, size = name or network.name or "network", len(network.nodes)
    if size < 2:
        raise BiasoptError(f"{name} has {'only one node' if size else 'no node'}; a walk needs two")
    count, inside = find_largest_component(network.adjacency)
    if count > 1:
        kept, kind = inside.sum(), "strongly connected components" if directed else "components"
        if kept < 2:
            raise BiasoptError(
                f"{name} has {count:,} {kind}, each of only one node; a walk needs two"
            )
        if not largest_component:
            raise BiasoptError(
                f"{name} has {count:,} {kind} (the largest holds {kept:,} of {size:,} nodes); "
                f"{network.remedy}pass --largest-component, or largest_component=True in Python"
            )
        notice(
            network.name or "the network",
            f"{counted(size - kept, 'node')} outside the largest component left out",
        )
        network = network.only(inside)
    if network.times is not None and not network.times.any():
        raise BiasoptError(f"every edge of {name} takes no time; name another --travel-time")
    named: Network = replace(network, name=name)
    return named
