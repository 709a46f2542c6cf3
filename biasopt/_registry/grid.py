"""Names with every combination of some options, for a sweep."""

import itertools
import math
from collections.abc import Iterable, Sized
from typing import Any

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._registry.options import split_options, write_option

_MOST_NAMES = 1_000_000


def grid(name: str, /, **options: Any) -> list[str]:
    """List the names of a network, problem or solver with every combination of some options.

    Parameters
    ----------
    name : str
        A name from ``biasopt list``, which may already have options.
    **options
        For each option, one value, or a list, range or array of the values to try. Where a value is
        itself a list, put it inside another.

    Returns
    -------
    list of str
        Names for `compare`. The last option varies fastest, as with the shell's braces.

    Examples
    --------
    >>> import biasopt
    >>> biasopt.grid("watts-strogatz", n=50, p=[0.01, 0.1], seed=range(2))[:2]
    ['watts-strogatz:n=50,p=0.01,seed=0', 'watts-strogatz:n=50,p=0.01,seed=1']
    >>> biasopt.grid("paper-sa", alpha=[0.5, 0.9])
    ['paper-sa:alpha=0.5', 'paper-sa:alpha=0.9']
    """
    if not isinstance(name, str):
        raise BiasoptError(f"grid takes a name, such as 'watts-strogatz', not {name!r}")
    head, _, text = name.partition(":")
    fixed = split_options(text)
    if twice := fixed.keys() & options.keys():
        raise BiasoptError(f"the option {twice.pop()} is given both in {name!r} and beside it")
    axes = [_axis(key, values) for key, values in (fixed | options).items()]
    require_whole("the number of names in a grid", math.prod(map(len, axes)), 1, _MOST_NAMES)
    if not axes:
        return [head]
    return [f"{head}:{','.join(chosen)}" for chosen in itertools.product(*axes)]


def _axis(key: str, values: Any) -> list[str]:
    """Return ``key=value`` for each of an option's distinct values."""
    is_array_scalar = getattr(values, "ndim", None) == 0
    if isinstance(values, str) or is_array_scalar or not isinstance(values, Iterable):
        values = [values]
    elif not isinstance(values, Sized):
        values = list(itertools.islice(values, _MOST_NAMES + 1))
    require_whole(f"the number of values of {key}", len(values), 1, _MOST_NAMES)
    return list(dict.fromkeys(write_option(key, value) for value in values))
