"""A Dask cluster as an executor."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from biasopt._base.errors import BiasoptError, BiasoptWarning

_CONNECT_SECONDS = 10


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on the workers of the scheduler at `address`, such as ``tcp://HOST:8786``."""
    try:
        from distributed import Client
    except ImportError:
        raise BiasoptError('a scheduler needs Dask: pip install "dask[distributed]"') from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise BiasoptError("the scheduler's address is empty; give one such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise BiasoptError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with `dask scheduler`"
        ) from None
    with client:
        if not client.nthreads():
            message = f"the scheduler at {address} has no workers yet; the runs wait for one"
            warnings.warn(message, BiasoptWarning, stacklevel=3)
        yield _DaskExecutor(client)


class _DaskExecutor(Executor):
    """Dask's own executor, but each problem is sent once, and running runs can be stopped."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._sent: dict[bytes, Any] = {}

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        shared = [self._share(value) if isinstance(value, bytes) else value for value in args]
        return self._executor.submit(fn, *shared, **kwargs)

    def _share(self, data: bytes) -> Any:
        # As a task and not scattered: the scheduler can make it again if its worker is killed.
        if data not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[data] = self._client.submit(bytes, data, pure=False)
        return self._sent[data]

    def broadcast(self, function: Callable[[str], None], argument: str) -> None:
        """Call a function in every worker process."""
        self._client.run(function, argument, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
