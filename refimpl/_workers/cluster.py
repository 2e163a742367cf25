"""A dask.distributed cluster behind the `submit` of concurrent.futures.

dask waits for workers for ever, and runs whatever refimpl they have. So each worker has to show
that its source is the same as ours, and every wait looks at the cluster's health.
"""

import hashlib
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar, cast

from refimpl._core.errors import InputError, RefimplError

if TYPE_CHECKING:
    from distributed import Future

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 15  # For a cluster that is still starting, or is replacing a worker.
_POLL_SECONDS = 1
_LOGGERS = ("distributed", "tornado", "asyncio")
_SAME_RELEASE = "install the same refimpl on the scheduler and on every worker"


@cache
def fingerprint() -> str:
    """Of the source, since two checkouts can have one version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _run_if_same(expected: str, function: Callable[..., Result], *arguments: object) -> Result:
    """A worker can join after the others were checked."""
    if fingerprint() != expected:
        raise RefimplError(f"a dask worker has another version of refimpl; {_SAME_RELEASE}")
    return function(*arguments)


@contextmanager
def _silenced(logger: logging.Logger) -> Iterator[None]:
    """dask logs a traceback for each fault that is reported here in one line."""
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        logger.handlers, logger.propagate = before


class Pending(NamedTuple, Generic[Result]):
    cluster: "Cluster"
    future: "Future"

    def result(self) -> Result:
        with self.cluster.explained():
            while True:
                with suppress(TimeoutError):  # dask has no types, hence the cast.
                    return cast(Result, self.future.result(timeout=_POLL_SECONDS))
                self.cluster.check_workers()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm import resolve_address
        except ImportError:
            raise InputError(
                '--scheduler needs the cluster extra: pip install ".[cluster]"'
            ) from None
        self._address, self._checked = address, set[str]()
        try:
            # A client that is given a bad name hangs, and then fails again as it closes.
            resolve_address(address)
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
        self.threads = 0

    def __enter__(self) -> "Cluster":
        self._quiet = ExitStack()
        for name in list(logging.root.manager.loggerDict):
            if name.partition(".")[0] in _LOGGERS:  # Some below the top have their own handlers.
                self._quiet.enter_context(_silenced(logging.getLogger(name)))
        try:
            with self.explained():
                self.check_workers()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError, CancelledError):
            self._client.close(timeout=_POLL_SECONDS)
        self._quiet.close()

    @contextmanager
    def explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (RefimplError, MemoryError):
            raise
        except KilledWorker:
            raise RefimplError("a dask worker died; it may have run out of memory") from None
        except Exception as error:
            if self._client.status != "running" or isinstance(error, OSError | CancelledError):
                raise RefimplError(f"lost the dask scheduler at {self._address}") from None
            raise RefimplError(
                f"the cluster could not run the work ({error!r}); {_SAME_RELEASE}"
            ) from None

    def _workers(self) -> dict[str, int]:
        deadline = time.monotonic() + _WORKER_SECONDS
        while not (threads := self._client.nthreads()):
            if time.monotonic() > deadline:
                raise RefimplError(f"the dask scheduler at {self._address} has no workers")
            time.sleep(_POLL_SECONDS / 5)
        return dict(threads)

    def check_workers(self) -> None:
        threads = self._workers()
        self.threads, new = sum(threads.values()), sorted(threads.keys() - self._checked)
        if not new:
            return

        def their_fingerprint() -> str | None:
            """Being local, this is sent whole, so a worker without refimpl can run it."""
            from importlib import import_module

            try:
                import_module("refimpl")
            except ImportError:
                return None
            try:
                return str(import_module("refimpl._workers.cluster").fingerprint())
            except ImportError:
                return ""

        for worker, found in self._client.run(their_fingerprint, workers=new).items():
            if found != fingerprint():
                problem = "does not have" if found is None else "has another version of"
                raise RefimplError(f"the dask worker {worker} {problem} refimpl; {_SAME_RELEASE}")
        self._checked.update(new)

    def submit(self, function: Callable[..., Result], *arguments: object) -> Pending[Result]:
        with self.explained():
            task = partial(_run_if_same, fingerprint(), function, *arguments)
            return Pending(self, self._client.submit(task, pure=False))
