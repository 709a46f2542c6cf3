"""What a solver may know of a problem: the `Problem` protocol and its search space."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._base.estimate import Estimate
from biasopt._base.frames import as_labelled, is_numbered
from biasopt._base.origins import origin_of
from biasopt._base.text import counted

_STEP = 0.5  # Such a change of every exponent alters a walk clearly, and leaves it usable.
_LARGEST_VALUE = 1e150  # Of a variable. Solvers take the squares of differences between two.
_NARROW = 4  # The most steps across an interval that is not wide.


@runtime_checkable
class Problem(Protocol):
    """A function to minimise, of one level for each node.

    These members are optional:

    ``name``
        What tables and the store call the problem.
    ``free``
        A boolean for each node. The others are never searched, and held at the level nearest 0.
    ``pinned``
        ``{node: value}`` for nodes held at a value of the user's.
    ``interval``
        ``(low, high)``, for real values in place of levels.
    ``max_changes``
        How many nodes may differ from 0.
    ``baseline``
        The value that %Δ refers to; by default, that of `Space.origin`.
    ``best_known``
        The lowest value known. Comparisons take it as their target, and point out a lower one.
    ``value_and_gradient(vector)``
        The value and its derivative by each node, at any real vector between the levels.
    ``identity()``
        JSON data that differs whenever the problem does. Without it, stored runs are not reused.

    Examples
    --------
    >>> import biasopt
    >>> class Partition:
    ...     nodes, levels = (4, 5, 6, 7, 8), (-1, 1)
    ...     def __call__(self, signs):
    ...         return abs(signs @ self.nodes)
    >>> biasopt.solve(Partition()).value
    0.0
    """

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The labels of the variables, in order."""

    @property
    def levels(self) -> Sequence[float]:
        """The values that a variable may take."""

    def __call__(self, vector: np.ndarray, /) -> float:
        """Return the value of a vector in node order."""


@dataclass(frozen=True, eq=False)
class Space:
    """The vectors that a problem allows. A *candidate* holds the values of the free nodes only.

    Attributes
    ----------
    nodes : tuple
        The labels of the variables, in order.
    levels : tuple of float
        The allowed values, ascending. It is empty where there is an interval.
    interval : tuple of float or None
        ``(low, high)``, where any real value between is allowed.
    free, pinned : ndarray
        A boolean for each node. A node that is neither is masked: its value has no effect.
    origin : ndarray
        The vector nearest to all zeros, which also gives the values of the nodes that are not free.
    max_changes : int or None
        How many free nodes may differ from 0.
    step : float or None
        On a walk whose interval is wide, how far to move the variables at first. A vector drawn
        from the whole interval is then useless, and a search should spread out from `origin`.
    """

    nodes: tuple[Hashable, ...]
    levels: tuple[float, ...]
    interval: tuple[float, float] | None
    free: np.ndarray
    pinned: np.ndarray
    origin: np.ndarray
    max_changes: int | None
    step: float | None = None

    @classmethod
    def of(cls, problem: Problem) -> Space:
        """Read and check the space of a problem.

        Parameters
        ----------
        problem : Problem
            Any problem.
        """
        if not isinstance(problem, Problem):
            raise BiasoptError(
                f"a {type(problem).__name__} is not a problem, which has nodes and levels and can "
                "be called; for a network, pass BiasProblem(network)"
            )
        if hasattr(problem, "__biasopt_space__"):
            own: Space = problem.__biasopt_space__()
            return own
        return read_space(problem)

    @cached_property
    def _positions(self) -> np.ndarray:
        return np.flatnonzero(self.free)

    @property
    def size(self) -> int:
        """The number of free nodes, which is the length of a candidate."""
        return len(self._positions)

    @property
    def ends(self) -> tuple[float, float]:
        """The lowest and the highest value that a free node may take."""
        return self.interval or (self.levels[0], self.levels[-1])

    def count(self) -> int:
        """Return how many candidates there are, for a space of levels."""
        if self.max_changes is None or self.max_changes >= self.size:
            return int(len(self.levels) ** self.size)
        others = len(self.levels) - 1
        return sum(math.comb(self.size, k) * others**k for k in range(self.max_changes + 1))

    def expand(self, candidate: np.ndarray) -> np.ndarray:
        """Return the vector over all nodes for a candidate.

        Parameters
        ----------
        candidate : ndarray
            A value for each free node.
        """
        vector = self.origin.copy()
        vector[self._positions] = candidate
        return vector

    def random(self, rng: np.random.Generator) -> np.ndarray:
        """Draw a random candidate.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of randomness. In a solver, pass ``search.rng``.
        """
        if self.interval:
            return self._limit(rng.uniform(*self.interval, self.size), rng)
        return self._limit(rng.choice(self.levels, self.size), rng)

    def move(self, candidate: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return a copy of `candidate` in which `count` distinct nodes take another value.

        Where that would pass `max_changes`, other nodes return to 0.

        Parameters
        ----------
        candidate : ndarray
            A value for each free node.
        count : int
            How many nodes to change.
        rng : numpy.random.Generator
            The source of randomness. In a solver, pass ``search.rng``.
        """
        moved = candidate.copy()
        chosen = rng.permutation(self.size)[:count].tolist()
        levels = self.levels
        for i, draw in zip(chosen, rng.random(len(chosen)).tolist(), strict=True):
            if self.interval:
                moved[i] = self.interval[0] + draw * (self.interval[1] - self.interval[0])
            else:
                step = 1 + int(draw * (len(levels) - 1))
                moved[i] = levels[(levels.index(moved.item(i)) + step) % len(levels)]
        return self._limit(moved, rng, chosen)

    def _limit(
        self, candidate: np.ndarray, rng: np.random.Generator, keep: Sequence[int] = ()
    ) -> np.ndarray:
        """Set random variables to 0 until `max_changes` holds, and those in `keep` last."""
        if self.max_changes is not None:
            changed = rng.permutation(np.flatnonzero(candidate))
            changed = changed[np.argsort(~np.isin(changed, keep), kind="stable")]
            candidate[changed[self.max_changes :]] = 0.0
        return candidate


def read_space(problem: Problem) -> Space:
    """Check the members of a problem, and return the space that they describe."""
    nodes = tuple(problem.nodes)
    interval = getattr(problem, "interval", None)
    if interval is None:
        given = list(problem.levels) if isinstance(problem.levels, Set) else problem.levels
        levels = tuple(sorted(set(_finite("levels", given).tolist())))
        rest = min(levels, key=abs)
    else:
        ends = _finite("the interval", interval).tolist()
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise BiasoptError(f"the interval must be (low, high), low first, not {interval}")
        levels = ()
        interval = ends[0], ends[1]
        rest = min(max(0.0, ends[0]), ends[1])
    if max(map(abs, interval or levels)) > _LARGEST_VALUE:
        what = "the ends of an interval" if interval else "levels"
        raise BiasoptError(f"{what} are limited to ±{_LARGEST_VALUE:g}")
    free = getattr(problem, "free", None)
    pins = getattr(problem, "pinned", None)
    free = np.array(np.ones(len(nodes)) if free is None else free, dtype=bool)
    if free.shape != (len(nodes),):
        raise BiasoptError(f"free has {counted(free.size, 'entry')} for {len(nodes)} nodes")
    pins = node_values("pinned", {} if pins is None else pins, nodes, np.nan)
    pinned = ~np.isnan(pins)
    origin = np.where(pinned, pins, rest)
    changes = getattr(problem, "max_changes", None)
    if changes is not None:
        changes = require_whole("max_changes", changes, 0) - int(np.count_nonzero(origin))
        if rest != 0:
            raise BiasoptError("max_changes counts the nodes that leave 0, so 0 must be allowed")
        if changes < 0:
            raise BiasoptError("more nodes are pinned away from 0 than max_changes allows")
    free &= ~pinned
    for array in (free, pinned, origin):
        array.setflags(write=False)
    return Space(nodes, levels, interval, free, pinned, origin, changes)


def with_step(space: Space) -> Space:
    """Give a walk's space a `step` if its interval is wide. Its variables are exponents."""
    is_wide = space.interval and space.interval[1] - space.interval[0] > _NARROW * _STEP
    return replace(space, step=_STEP) if is_wide else space


def fault_in(space: Space, candidate: np.ndarray, count_changes: bool = True) -> str | None:
    """Say why a candidate lies outside the space, or return None if it lies inside."""
    if space.interval:
        inside = (candidate >= space.interval[0]) & (candidate <= space.interval[1])
    else:
        inside = (candidate[:, None] == space.levels).any(axis=1)
    if not inside.all():
        i = int(np.argmin(inside))
        allowed = f"interval {space.interval}" if space.interval else f"levels {space.levels}"
        node = space.nodes[np.flatnonzero(space.free)[i]]
        return f"node {node!r} has {candidate[i]:g}, outside the {allowed}"
    most = space.max_changes if count_changes else None
    if most is not None and np.count_nonzero(candidate) > most:
        return f"{np.count_nonzero(candidate)} free nodes leave 0; {most} may"
    return None


def variable_numbers(space: Space, variables: Iterable[int] | None) -> np.ndarray:
    """Check a solver's positions in a candidate. None stands for all of them."""
    if variables is None:
        return np.arange(space.size)
    several = isinstance(variables, Iterable) and not isinstance(variables, np.ndarray)
    given = np.asarray(list(variables) if several else variables)
    whole = given.ndim == 1 and given.dtype.kind in "iu"
    if given.size and not (whole and 0 <= given.min() <= given.max() < space.size):
        raise BiasoptError(
            f"variables are a list of positions in a candidate, from 0 to {space.size - 1}"
        )
    return given.astype(np.int64, copy=False)


def node_values(name: str, values: Any, nodes: Sequence[Hashable], rest: float = 0.0) -> np.ndarray:
    """Turn a number, a sequence or a ``{node: number}`` mapping into one float for each node.

    Nodes that a mapping leaves out get `rest`, as do masked ones. A table is a mapping.
    """
    values = as_labelled(name, values)
    if np.ma.is_masked(values) and values.shape == (len(nodes),):
        return np.where(values.mask, rest, _finite(name, values.filled(0)))
    if isinstance(values, Mapping) or hasattr(values, "items"):
        given = dict(values.items())
        has_row_numbers = is_numbered(getattr(values, "index", None))
        if has_row_numbers and len(given) == len(nodes) and list(given) != list(nodes):
            raise BiasoptError(
                f"{name} is indexed by row numbers, which are not the nodes in order; pass "
                ".to_numpy() if it is in node order, or .to_dict() if its index names the nodes"
            )
        vector = np.full(len(nodes), rest)
        if given:
            position = {node: i for i, node in enumerate(nodes)}
            for node in given:
                if node not in position:
                    raise BiasoptError(
                        f"{name} names the unknown node {node!r}; nodes look like {nodes[0]!r}"
                    )
            vector[[position[node] for node in given]] = _finite(name, list(given.values()))
        return vector
    if np.isscalar(values) or getattr(values, "ndim", 1) == 0:
        return np.full(len(nodes), _finite(name, [values])[0])
    vector = _finite(name, values)
    if len(vector) != len(nodes):
        raise BiasoptError(f"{name} has {counted(len(vector), 'value')} for {len(nodes):,} nodes")
    return vector


def _finite(name: str, values: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(values):
            raise TypeError("some are complex")
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise BiasoptError(f"{name} must hold real numbers: {error}") from None
    if array.ndim != 1 or not array.size:
        raise BiasoptError(f"{name} must be a flat, non-empty sequence of numbers")
    if not np.isfinite(array).all():
        raise BiasoptError(f"{name} must be finite, but holds NaN or infinity")
    return np.asarray(array + 0.0)  # −0.0 becomes 0.0.


def baseline_of(problem: Problem) -> float:
    """Return the value that %Δ refers to."""
    known = getattr(problem, "baseline", None)
    value = problem(Space.of(problem).origin.copy()) if known is None else known
    return value if isinstance(value, Estimate) else float(value)


def names_baseline(problem: Problem) -> bool:
    """Tell whether the problem states its baseline, so that a gain in per cent has a meaning."""
    return getattr(problem, "baseline", None) is not None


def best_known_of(problem: Problem) -> float | None:
    """Return the lowest value known, if the problem states one."""
    known = getattr(problem, "best_known", None)
    return float(known) if isinstance(known, numbers.Real) and math.isfinite(known) else None


def problem_name(problem: Problem) -> str:
    """Return the problem's own name, or else the name that made it, or else its class's."""
    return str(getattr(problem, "name", None) or origin_of(problem).text or type(problem).__name__)
