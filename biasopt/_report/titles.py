"""A problem's title in words. Its name in a store, by which programs look it up, has options."""

import re

from biasopt._problems.analysis.description import describe
from biasopt._results.result import Result
from biasopt._results.text import one_line

# What a detail says where it is set, and where it is False. Others go by their key and value.
_PHRASES = {
    "nodes": ("{:,} nodes", ""),
    "edges": ("{:,} edges", ""),
    "levels": ("levels {}", ""),
    "interval": ("real values from {0[0]:g} to {0[1]:g}", ""),
    "pinned": ("{:,} pinned", ""),
    "max_changes": ("at most {:,} changed", ""),
    "directed": ("directed", "undirected"),
    "weighted": ("weighted", "unweighted"),
    "engine": ("estimated", ""),
    "travel_time": ("in travel time", ""),
    "per_edge": ("a probability for each edge", ""),
    "memory": ("with memory", ""),
    "reversible": ("reversible", ""),
    "visits": ("{} visits", ""),
    "stay": ("staying allowed", ""),
}


def title_of(result: Result) -> str:
    """For example ``metro (in travel time)`` for the name ``metro (travel_time=True)``."""
    title, description = result.problem_name, describe(result.problem)
    phrases = dict(_PHRASES)
    if description.has_biases:
        phrases["levels"] = "biases {}", ""
    for key, value in description.details.items():
        if found := re.search(rf"(?:(?<=\()|(?<=, )){re.escape(f'{key}={value}')}(?=[,)])", title):
            on, off = phrases.get(key, (f"{key} {{}}", ""))
            words = off if value is False else on.format(value)
            title = title[: found.start()] + words + title[found.end() :]
    return one_line(title)
