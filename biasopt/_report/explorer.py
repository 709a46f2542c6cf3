"""The data behind the map, the table of nodes and the rollout. static/explorer.js reads it."""

import math
import time
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from biasopt._base.files import spreadsheet_text
from biasopt._core.studies import StudySpace
from biasopt._problems.analysis.currents import currents_of
from biasopt._problems.analysis.description import Description, describe
from biasopt._problems.analysis.nodes import time_columns, visit_columns
from biasopt._problems.analysis.rollout import ROLLOUT_SECONDS, announce_rollout, rollout_of
from biasopt._problems.analysis.walks import Walks, changed_nodes, estimates, walks_of
from biasopt._report.assets import pack, rounded
from biasopt._report.opening import UNKNOWN_UNIT
from biasopt._results.entropy import WEAK_AGREEMENT, entropy_or_nan, has_entropy
from biasopt._results.nodes import settings_of
from biasopt._results.result import Result
from biasopt._results.statistics import improvement
from biasopt._results.text import one_line
from biasopt.plots._layout import layout

_MOST_NODES, _MOST_EDGES = 150_000, 500_000
# Once the results have taken so much, the rest show only what they change.
_DETAIL_SECONDS, _DETAIL_BYTES = 45, 3e6
_GRID = 20_000  # Places are whole numbers up to this.
_FLOW_DIGITS = 3
_RARE_TURNS = 0.005  # The page leaves out an arrival's rarest turns, up to this probability in all.
_WORTH_DIGITS = 4
_ERROR_DIGITS = 2
_ELSEWHERE = "biasopt solve --out FILE writes its table of nodes."


class Explorers:
    """Collects the page's data in `blobs`, each distinct piece once."""

    def __init__(self) -> None:
        self.blobs: dict[str, int] = {}  # Packed data, and the number that the page knows it by.
        self._networks: dict[str, int] = {}
        self._details: dict[tuple[str, bytes], int] = {}
        self._seconds = self._bytes = 0.0

    def add(self, result: Result) -> dict[str, Any]:
        """The numbers of a result's blobs, or a ``note`` that says why it has none."""
        description, name = describe(result.problem), result.problem_name
        walks = walks_of(result.problem)
        if len(description.nodes) > _MOST_NODES or (description.edge_count or 0) > _MOST_EDGES:
            return {"note": f"This problem is too large to explore in a page. {_ELSEWHERE}"}
        if name not in self._networks:
            self._networks[name] = self._number(pack(_network(description, walks)))
        changes = self._number(pack(_changes(result, description)))
        found: dict[str, Any] = {"network": self._networks[name], "changes": changes}
        if walks is None:
            return found
        if (key := (name, result.beta.tobytes())) not in self._details:
            if self._seconds > _DETAIL_SECONDS or self._bytes > _DETAIL_BYTES:
                note = "To keep the page small, this result has no rollout, waits or currents."
                return found | {"note": f"{note} {_ELSEWHERE}"}
            announce_rollout(result.problem, result.beta)
            began = time.process_time()
            blob = pack(_details(result, description, walks))
            self._seconds += time.process_time() - began
            self._bytes += len(blob)
            self._details[key] = self._number(blob)
        return found | {"details": self._details[key]}

    def _number(self, blob: str) -> int:
        return self.blobs.setdefault(blob, len(self.blobs))


def _network(description: Description, walks: Walks | None) -> dict[str, Any]:
    """What all the results on a problem share."""
    names = [one_line(node) for node in description.nodes]
    data: dict[str, Any] = {
        "names": names,
        "cells": _cells(names),
        "setting": description.setting,
        "legend": description.legend,
        "gainWords": description.gain_words,
        "free": description.free.astype(int).tolist(),
    }
    if walks is None:
        return data
    if walks.junctions:
        data["junctions"] = [one_line(streets) for streets in walks.junctions]
        data["junctionCells"] = _cells(data["junctions"])
        data["near"] = _nearest_named(walks)
    if (captions := list(map(one_line, walks.captions))) != names:
        data["captions"] = captions
    places, edges = layout(walks)
    x, y = ((places - places.min(axis=0)) * _GRID / np.ptp(places, axis=0).max()).round().T
    return data | {
        "x": x.astype(int).tolist(),
        "y": y.astype(int).tolist(),
        "source": edges[:, 0].tolist(),
        "target": edges[:, 1].tolist(),
        "degree": walks.degree.tolist(),
        "weights": rounded(walks.parts.terrain.target_weights) if np.ptp(walks.targets) else None,
        "tauBefore": rounded(walks.unbiased.passage.tau),
        **_waits(description, walks),
    }


def _nearest_named(walks: Walks) -> dict[int, int]:
    """Return, for each junction that has only coordinates, the nearest one with a name."""
    named = [i for i, streets in enumerate(walks.junctions) if streets]
    *_, nearest = dijkstra(
        walks.adjacency,
        directed=False,
        indices=named,
        return_predecessors=True,
        unweighted=True,
        min_only=True,
    )
    return {i: int(nearest[i]) for i, caption in enumerate(walks.captions) if not caption}


def _waits(description: Description, walks: Walks) -> dict[str, Any]:
    """Say what a node's wait is. It is counted as the objective counts it, so that they agree."""
    unit = description.wait_unit or UNKNOWN_UNIT
    is_idleness = walks.parts.objective.from_random_moment
    meaning = (
        f"A node's wait is the mean number of {unit} until the walker reaches it, from a random "
        f"{'moment' if is_idleness else 'step'} of the walk."
    )
    waits: dict[str, Any] = {"waitUnit": unit, "waitMeaning": meaning}
    return waits | ({"idlenessBefore": rounded(walks.unbiased.idleness)} if is_idleness else {})


def _cells(texts: list[str]) -> dict[int, str]:
    """Return those texts that a spreadsheet must be given in another form, by their position."""
    return {i: cell for i, text in enumerate(texts) if (cell := spreadsheet_text(text)) != text}


def _changes(result: Result, description: Description) -> dict[str, Any]:
    """What costs no evaluation."""
    beta = result.beta
    data: dict[str, Any] = {"changed": changed_nodes(result.problem, beta).astype(int).tolist()}
    data |= _entropy(result)
    if not description.by_node:
        return data
    data["settings"] = beta.tolist()
    if isinstance(result.space, StudySpace):
        data |= _parameters(settings_of(result.space, beta))
    return data


def _entropy(result: Result) -> dict[str, Any]:
    """Return each node's entropy with the line that explains it, or only why there is none."""
    space = result.space
    if not has_entropy(space, result.runs):
        reason = "The runs chose real numbers and not among a few levels, so there is no entropy."
        return {"entropyMeaning": reason} if len(result.runs) > 1 else {}
    entropy = entropy_or_nan(space, result.runs)
    if np.isnan(entropy).all():  # A study's parameters may all be real.
        return {}
    is_study = isinstance(space, StudySpace)
    is_proved = any(run.level_counts is not None for run in result.runs)
    most = math.log(max(2, len(space.levels)))
    meaning = (
        f"Entropy says how far the {'optima' if is_proved else f'{len(result.runs):,} runs'} "
        "differ at a node: it is 0 where all make the same choice, and "
        f"{'largest' if is_study else f'{most:.2f}'} where each choice is as common as any other."
    )
    is_masked = ~(space.free | space.pinned)
    if is_masked.any():
        meaning += " A star marks a node where the choice has no effect."
    return {
        "entropy": rounded(entropy),
        "mostEntropy": most,
        "masked": is_masked.astype(int).tolist(),
        "entropyMeaning": meaning if is_proved else f"{meaning} {WEAK_AGREEMENT}",
    }


def _parameters(settings: np.ndarray) -> dict[str, Any]:
    """Return a study's best parameters. All but the real ones are text, and so not rounded."""
    shown = [
        (None if math.isnan(value) else value) if isinstance(value, float) else one_line(value)
        for value in settings
    ]
    return {
        "settings": shown,
        "settingCells": [
            spreadsheet_text(str(text)) if isinstance(value, str) else text
            for value, text in zip(settings, shown, strict=True)
        ],
        "meaning": "These are the parameters of the best trial.",
    }


def _details(result: Result, description: Description, walks: Walks) -> dict[str, Any]:
    """What follows from the best vector. A current is positive from an edge's source."""
    beta, (source, target) = result.beta, layout(walks)[1].T
    found, size = currents_of(walks, beta), len(walks.nodes)
    low, high = np.sort([found.source, found.target], axis=0).astype(np.int64)
    keys = low * size + high
    rows = np.argsort(keys)[np.sort(keys).searchsorted(source.astype(np.int64) * size + target)]
    current = np.where(found.source == low, found.current, -found.current)[rows]
    data: dict[str, Any] = {
        **_times(beta, walks),
        "current": rounded(current, _FLOW_DIGITS),
        "gain": rounded([result.improvement])[0],
    }
    if rollout := rollout_of(result.problem, beta, ROLLOUT_SECONDS):
        data |= {
            "order": rollout.order.tolist(),
            "gains": rounded([improvement(result.baseline, value) for value in rollout.values]),
            "worth": rounded(rollout.worth, _WORTH_DIGITS),
            "limit": rollout.limit,
        }
    if not description.by_node:  # Then the walk itself is the answer.
        w = walks.transition_matrix(beta)
        data |= {
            "forth": rounded(w[source, target], _FLOW_DIGITS),
            "back": rounded(w[target, source], _FLOW_DIGITS),
            "stay": rounded(w.diagonal(), _FLOW_DIGITS),
            "traffic": rounded(found.traffic[rows], _FLOW_DIGITS),
        }
    return data | ({"turns": _turns(beta, walks)} if walks.parts.steering.states.memory else {})


def _turns(beta: np.ndarray, walks: Walks) -> dict[str, Any]:
    """Return the turns: the most frequent arrival first, and then the likeliest step."""
    walk = walks.parts.steered(beta)[0]
    states, chances = walk.states, walk.probabilities
    order = np.lexsort([-chances, states.moves.tail, -walk.passage.by_state[states.moves.tail]])
    # Each arrival's chances sum to 1, so this is what is left of them from each turn on.
    arrivals = np.cumsum(np.diff(states.moves.tail[order], prepend=-1) != 0)
    order = order[arrivals - np.cumsum(chances[order]) + chances[order] >= _RARE_TURNS]
    ends = zip(("previous", "source", "target"), states.ends, strict=True)
    return {name: end[order].tolist() for name, end in ends} | {
        "probability": rounded(chances[order], _FLOW_DIGITS),
        "rare": _RARE_TURNS,
    }


def _times(beta: np.ndarray, walks: Walks) -> dict[str, Any]:
    walk = walks.parts.given(walks.transition_matrix(beta))
    visits = {"visits": {name: rounded(own) for name, own in visit_columns(walk).items()}}
    if not estimates(walks.problem):
        return visits | {"tauAfter": rounded(walk.passage.tau)}
    columns = time_columns(walks, walk)
    return visits | {
        "tauBefore": rounded(columns["tau_before"]),
        "tauAfter": rounded(columns["tau_after"]),
        "tauBeforeError": rounded(columns["tau_before_standard_error"], _ERROR_DIGITS),
        "tauAfterError": rounded(columns["tau_after_standard_error"], _ERROR_DIGITS),
    }
