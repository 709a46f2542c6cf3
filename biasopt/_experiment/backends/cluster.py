"""A Dask cluster as an executor."""

import asyncio
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from biasopt._base.errors import BiasoptError, BiasoptWarning

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 15.0  # Between two counts of the workers. A nanny restarts one in less.


class WorkerDied(BiasoptError):
    """A run was lost with a worker of the cluster, through its own fault or that of another run."""

    def __init__(self, text: str = "the cluster's worker died: a crash, or too little memory"):
        super().__init__(text)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Give an executor on the workers of a scheduler, such as ``tcp://HOST:8786``."""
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
        yield DaskExecutor(client)


def dependable(executor: Executor) -> Executor:
    """Return `executor`, or in place of Dask's own one of ours with the same client and options."""
    if module := sys.modules.get("distributed.cfexecutor"):
        members = vars(executor) if type(executor) is module.ClientExecutor else {}
        if "_client" in members and not members.get("_shutdown"):  # It has no public way to them.
            return DaskExecutor(members["_client"], **members.get("_kwargs", {}))
    return executor


class DaskExecutor(Executor):
    """An executor on a Dask client, which sends each problem once and can stop running runs.

    Dask blames a worker's death on every task that was assigned to it, even on one that has ended.
    Its own executor then fails while it fetches that result, and never completes the future.
    """

    def __init__(self, client: Any, **options: Any) -> None:
        self._client = client
        self._options = options | {"pure": False}
        self._sent: dict[bytes, Any] = {}
        self._next_count = time.monotonic() + _COUNT_SECONDS
        self._empty_counts = 0

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        shared = [self._share(value) if isinstance(value, bytes) else value for value in args]
        remote = self._client.submit(fn, *shared, **self._options, **kwargs)
        local: Future[Any] = Future()
        local.add_done_callback(lambda _: local.cancelled() and remote.cancel())
        self._client.loop.add_callback(_relay, remote, local)
        return local

    def _share(self, data: bytes) -> Any:
        # As a task and not scattered: the scheduler can make it again if its worker is killed.
        if data not in self._sent or self._sent[data].status == "error":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[data] = self._client.submit(bytes, data, **self._options)
        return self._sent[data]

    def is_deserted(self) -> bool:
        """Tell whether the cluster had no worker at its last two counts. Ask this repeatedly."""
        if time.monotonic() >= self._next_count:
            self._next_count = time.monotonic() + _COUNT_SECONDS
            self._client.loop.add_callback(self._count_workers)
        return self._empty_counts >= 2

    async def _count_workers(self) -> None:
        with suppress(Exception):  # The runs' own futures tell of a scheduler that is lost.
            has_workers = await self._client.nthreads()
            self._empty_counts = 0 if has_workers else self._empty_counts + 1

    def broadcast(self, function: Callable[[str], None], argument: str) -> None:
        """Call a function in every worker process."""
        self._client.run(function, argument, on_error="ignore", callback_timeout=_CONNECT_SECONDS)


async def _relay(remote: Any, local: Future[Any]) -> None:
    """Complete `local` with whatever becomes of a future of Dask's."""
    from distributed import KilledWorker

    with suppress(InvalidStateError):  # The caller has cancelled it.
        try:
            local.set_result(await remote)
        except asyncio.CancelledError:
            local.set_exception(CancelledError())
        except KilledWorker:
            local.set_exception(WorkerDied())
        except Exception as error:
            local.set_exception(error)
