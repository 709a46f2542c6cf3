"""What results, pictures, the store and the command line may ask of any problem.

One of our problems offers its own description through ``__biasopt_describe__()``; any other gets
the plain `Description`. Words and sizes cost nothing. Whatever takes a vector, and `baselines`, may
cost evaluations.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from biasopt._base.text import counted
from biasopt._core.rollout import Rollout
from biasopt._core.space import Problem, Space

if TYPE_CHECKING:
    from scipy import sparse

BEST_GLOBAL = "best-global"


class Baseline(NamedTuple):
    """A simple answer that needs no search, to set beside a solver's.

    Attributes
    ----------
    name : str
        What JSON and the command line call it, such as ``best-global``.
    label : str
        What a reader sees, such as ``global β = -0.24``.
    value, standard_error : float
        Its value, whose standard error is 0 where it is exact.
    allowed : bool
        Whether it keeps to the problem's demands, so that the user could take it instead.
    beta : float
        The one β of all nodes, for `BEST_GLOBAL`.
    """

    name: str
    label: str
    value: float
    standard_error: float = 0.0
    allowed: bool = True
    beta: float = math.nan


class Walks(Protocol):
    """The network of a problem, and the walk that each vector makes on it, in node order."""

    @property
    def nodes(self) -> Sequence[Hashable]: ...

    @property
    def adjacency(self) -> sparse.csr_array:
        """The arcs, with their weights."""

    @property
    def directed(self) -> bool: ...

    @property
    def degree(self) -> np.ndarray: ...

    @property
    def targets(self) -> np.ndarray:
        """Each node's share of the objective."""

    @property
    def coordinates(self) -> np.ndarray | None:
        """A row (x, y) for each node, where the network came with places; NaN for none."""

    @property
    def geographic(self) -> bool:
        """Whether the coordinates are longitude and latitude."""

    @property
    def time_unit(self) -> str:
        """The unit of its travel times, in the plural; "" where none is known."""

    def transition_matrix(self, vector: np.ndarray) -> sparse.csr_array: ...

    def stationary(self, vector: np.ndarray) -> np.ndarray: ...

    def passage_times(self, vector: np.ndarray) -> np.ndarray: ...


class Description:
    """A problem of which nothing is known but its `Space`. Each variable counts as a node."""

    variable = "node"  # What an entry of a vector belongs to.
    setting = "value"  # What the entry is.
    baseline_name = "baseline"  # In a table.
    baseline_phrase = "the baseline"  # In a sentence.
    convex = False  # Whether a solver can prove that its answer is the optimum.

    def __init__(self, problem: Problem) -> None:
        self.problem: Any = problem
        self.space = Space.of(problem)

    @property
    def name(self) -> str:
        """What tables and the store call a problem that was given no other name."""
        return str(getattr(self.problem, "name", None) or type(self.problem).__name__)

    @property
    def estimates(self) -> bool:
        """Whether the problem's values are estimates."""
        return False

    @property
    def objective_name(self) -> str:
        """The objective's proper name."""
        return "value"

    @property
    def value_label(self) -> str:
        """The objective in a newcomer's words, for an axis."""
        return "value"

    @property
    def heading(self) -> str:
        """What the values in a table are, with their unit; "" where there is nothing to say."""
        return ""

    @property
    def gain_words(self) -> str:
        """What follows a percentage of gain."""
        return "lower"

    @property
    def legend(self) -> str:
        """How to read an answer, in a sentence; "" where that is not known."""
        return ""

    @property
    def walks(self) -> Walks | None:
        """The network and its walks; None for a problem that is not about any."""
        return None

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The labels of the rows of `node_columns`."""
        return self.space.nodes

    @property
    def free(self) -> np.ndarray:
        """For each of `nodes`, whether solvers can change anything there."""
        return self.space.free

    @property
    def edge_count(self) -> int | None:
        return None

    @property
    def size(self) -> str:
        """For example ``34 nodes (32 free), 78 edges``."""
        return f"{counted(len(self.nodes), 'node')} ({np.count_nonzero(self.free):,} free)"

    @property
    def reference(self) -> np.ndarray:
        """The vector whose value is the baseline, and from which changes are counted."""
        return self.space.origin

    @property
    def excludes_baseline(self) -> str:
        """Why no solver can return `reference`; "" where one can."""
        return ""

    def facts(self) -> list[str]:
        """The options, a phrase each, for someone who wants to pose the problem again."""
        space = self.space
        values = ", ".join(f"{value:g}" for value in space.interval or space.levels)
        facts = [f"real values in [{values}]" if space.interval else f"levels {values}"]
        if space.pinned.any():
            facts.append(f"{space.pinned.sum():,} pinned")
        if space.max_changes is not None:
            facts.append(f"at most {space.max_changes + np.count_nonzero(space.origin):,} changed")
        return facts

    def details(self) -> dict[str, Any]:
        """Short values that may tell two problems of one name apart."""
        space = self.space
        return {
            "nodes": len(self.nodes),
            "edges": self.edge_count,
            "levels": ",".join(f"{level:g}" for level in space.levels) or None,
            "interval": space.interval,
            "pinned": int(space.pinned.sum()) or None,
            "max_changes": getattr(self.problem, "max_changes", None),
        }

    def baselines(self) -> tuple[Baseline, ...]:
        """The simple answers other than `reference`."""
        return ()

    def remarks(self, vector: np.ndarray, value: float, seconds: float) -> list[str]:
        """What a user should know of an answer with this `value`, which took so long to find."""
        return []

    def node_settings(self, vector: np.ndarray) -> np.ndarray | None:
        """What each of `nodes` is set to; None where the variables are not the nodes."""
        return vector

    def changed(self, vector: np.ndarray) -> np.ndarray:
        """For each of `nodes`, whether `vector` differs there from `reference`."""
        return np.asarray(vector != self.reference)

    def rollout(self, vector: np.ndarray, seconds: float) -> Rollout | None:
        """The changes in order, for about so much work; None where evaluations may not be spent."""
        return None

    def announce_rollout(self, vector: np.ndarray) -> None:
        """Say how long the usual `rollout` will take, if that is long."""

    def node_columns(
        self, vector: np.ndarray, statistics: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """The table of `nodes`. The runs' `statistics` have an entry for each variable."""
        return {"beta": vector, "free": self.free, **statistics}


def describe(problem: Problem) -> Description:
    """The description of any problem."""
    own = getattr(type(problem), "__biasopt_describe__", None)
    return own(problem) if own else Description(problem)
