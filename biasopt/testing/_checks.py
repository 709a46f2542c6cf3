"""The checks that the suites for problems and for objectives share.

Each takes the `thing` under test, and `pose`, which makes a problem of it or of a copy of it.
"""

import copy
import math
import numbers
import random
import signal
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
import numpy as np
import pytest

from biasopt._core.identity import Unwritable, problem_identity
from biasopt._core.space import Problem, Space
from biasopt._core.state import instance_state

Pose = Callable[[Any], Problem]

_VECTORS = 6
_SLOPE_POINTS = 2
_SLOPE_VARIABLES = 12  # So many are checked one by one, and then all along a random direction.
_STEP = 1e-5  # Of a difference, as a share of the range that points are drawn from.
_SLOPE_TOLERANCE = 1e-4  # As a share of the gradient's largest entry.
_ROUNDING = 1e-12  # As a share of a value.


def check_values(thing: Any, pose: Pose) -> None:
    """Assert that each value is one number, and that some are finite."""
    problem = pose(thing)
    values = [problem(vector) for vector in _vectors(problem)]
    for value in values:
        assert isinstance(value, numbers.Real), f"it returned {value!r}, and not one number"
        assert value > -math.inf, f"it returned {value}; return infinity for a useless vector"
    assert min(values) < math.inf, "it returned infinity for every vector"


def check_purity(thing: Any, pose: Pose) -> None:
    """Assert that a value depends on its vector alone, and that computing it changes nothing."""
    problem = pose(thing)
    vectors = _vectors(problem)
    before = global_state()
    values = []
    for vector in vectors:
        given = vector.copy()
        values.append(problem(given))
        assert np.array_equal(given, vector), "it changed the vector that it was given"
    for name, state in global_state().items():
        assert state == before[name], f"it changed {name}"
    again = [problem(vector.copy()) for vector in reversed(vectors)][::-1]
    assert _agree(values, again), "one vector gave two values; keep no state and draw no numbers"


def check_gradient(thing: Any, pose: Pose) -> None:
    """Assert that the gradient agrees with central differences of the values."""
    problem: Any = pose(thing)
    space = Space.of(problem)
    for vector in _vectors(problem):
        if (value := problem(vector.copy())) < math.inf:
            beside = problem.value_and_gradient(vector.copy())[0]
            assert _agree([value], [beside]), f"its value is {value}, but {beside} with a gradient"
    rng = np.random.default_rng(0)
    low, high = _usual_range(space)
    step = _STEP * (high - low)
    for _ in range(_SLOPE_POINTS):
        point = space.expand(rng.uniform(low + 2 * step, high - 2 * step, space.size))
        value, gradient = problem.value_and_gradient(point.copy())
        assert np.shape(gradient) == point.shape, "the gradient needs an entry for each node"
        tolerance = _SLOPE_TOLERANCE * np.abs(gradient).max() + _ROUNDING * abs(value) / step
        for name, direction in _directions(space, rng):
            ahead = problem.value_and_gradient(point + step * direction)[0]
            behind = problem.value_and_gradient(point - step * direction)[0]
            difference = (ahead - behind) / (2 * step)
            slope = float(direction @ gradient)
            assert abs(slope - difference) <= tolerance, (
                f"along {name} the gradient is {slope:.6g}, but differences give {difference:.6g}"
            )


def check_steady_identity(thing: Any, pose: Pose) -> None:
    """Assert that the identity is JSON data, which neither use nor copying changes."""
    before = _identity(pose(thing))
    _values(pose(thing))
    assert _identity(pose(thing)) == before, "evaluating it changed its identity()"
    assert _identity(pose(copy.deepcopy(thing))) == before, "a copy has another identity()"


def check_whole_identity(thing: Any, pose: Pose) -> None:
    """Assert that each numeric attribute that changes the values changes the identity too."""
    identity = _identity(pose(thing))
    values = _values(pose(thing))
    for name, other in _variants(thing):
        try:
            problem = pose(other)
            is_same_problem = _agree(values, _values(problem))
        except Exception:  # Not every number can be changed by itself.
            continue
        assert is_same_problem or _identity(problem) != identity, (
            f"its identity() leaves out {name}, so the store would reuse runs of another problem"
        )


def check_pickling(thing: Any, pose: Pose) -> None:
    """Assert that a copy in another process, as ``jobs`` makes, would give the same values."""
    try:
        sent = cloudpickle.loads(cloudpickle.dumps(thing))
    except Exception as error:
        raise AssertionError(f"it cannot be sent to another process: {error}") from error
    assert _agree(_values(pose(thing)), _values(pose(sent))), "a pickled copy gave other values"


def global_state() -> dict[str, Any]:
    """Return what all code in a process shares, by the words for each part."""
    return {
        "a signal handler": [signal.getsignal(number) for number in signal.valid_signals()],
        "the state of random": random.getstate(),
        "the state of numpy.random": cloudpickle.dumps(np.random.get_state()),  # noqa: NPY002
        "NumPy's error settings": np.geterr(),
    }


def _usual_range(space: Space) -> tuple[float, float]:
    """Return where to draw real values. Most of a walk's wide interval gives useless walks."""
    low, high = space.ends
    if space.step is None:
        return low, high
    centre = min(max(0.0, low), high)
    return max(low, centre - space.step), min(high, centre + space.step)


def _vectors(problem: Problem) -> list[np.ndarray]:
    space = Space.of(problem)
    rng = np.random.default_rng(0)
    if space.step is None:
        candidates = [space.random(rng) for _ in range(_VECTORS)]
    else:
        candidates = list(rng.uniform(*_usual_range(space), (_VECTORS, space.size)))
    return [space.expand(candidate) for candidate in candidates]


def _directions(space: Space, rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    for position in rng.permutation(np.flatnonzero(space.free))[:_SLOPE_VARIABLES]:
        yield repr(space.nodes[position]), 1.0 * (np.arange(len(space.nodes)) == position)
    spread = rng.normal(size=len(space.nodes)) * space.free
    yield "a random direction", spread / np.linalg.norm(spread)


def _values(problem: Problem) -> list[float]:
    return [problem(vector) for vector in _vectors(problem)]


def _agree(values: list[float], others: list[float]) -> bool:
    return bool(np.allclose(values, others, rtol=1e3 * _ROUNDING, atol=_ROUNDING))


def _identity(problem: Problem) -> Any:
    try:
        return problem_identity(problem)
    except Unwritable as reason:
        pytest.fail(f"its identity() must give JSON data: {reason}")


def _variants(thing: Any) -> Iterator[tuple[str, Any]]:
    """Yield copies of `thing`, each with one numeric attribute changed, and that one's name."""
    for name, value in (instance_state(thing) or {}).items():
        if (changed := _changed(value)) is not None:
            other = copy.deepcopy(thing)
            try:
                object.__setattr__(other, name, changed)
            except AttributeError:
                continue
            yield name, other


def _changed(value: Any) -> Any:
    """Return another value of the same kind, or None if this one holds no numbers."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float | np.number):
        return value + 1
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        return value + 1
    if type(value) in (list, tuple) and value and (first := _changed(value[0])) is not None:
        return type(value)([first, *value[1:]])
    return None
