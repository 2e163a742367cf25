"""A lock that a forked worker does not inherit as held."""

import os
import threading


class ForkSafeLock:
    """Reentrant. Only the forking thread lives on in the child, so no other could release it."""

    def __init__(self) -> None:
        self._renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()
