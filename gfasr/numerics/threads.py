"""Compiled loops, and running them on as many threads as the job may use."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import islice
from threading import Lock, current_thread
from typing import Any, TypeVar

import numba
import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks for libraries)
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

WORKER_NAME = "gfasr-worker"


class _OptionalCache(FunctionCache):
    """numba's own cache fails the call if its index is damaged or the quota is full."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, keep the machine code on disk if possible, and run without the interpreter lock."""
    # Sums may be reordered for vector instructions, but NaN and infinity keep their meaning.
    dispatcher: Any = numba.njit(nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")(function)
    with suppress(RuntimeError):  # neither the installation nor the home folder can be written
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


@cache
def _libraries(kind: str) -> ThreadpoolController:
    return ThreadpoolController().select(user_api=kind)


class _Budget:
    """The threads that BLAS had before it was limited, as a pool that nested and concurrent callers share."""

    lock = Lock()
    users = 0
    threads = 1
    limiter: Any = None
    pool: ThreadPoolExecutor


def thread_count() -> int:
    """The BLAS limit, which follows OMP_NUM_THREADS and threadpoolctl, within NUMBA_NUM_THREADS."""
    if _Budget.users:
        return _Budget.threads
    limits = [library.num_threads for library in _libraries("blas").lib_controllers]
    return max(1, min([numba.config.NUMBA_NUM_THREADS, *limits]))  # type: ignore[attr-defined]


def set_thread_count(count: int) -> None:
    """For a process that has loaded its libraries with another limit."""
    os.environ["NUMBA_NUM_THREADS"] = str(count)
    numba.config.reload_config()  # type: ignore[attr-defined]
    ThreadpoolController().limit(limits=count)


def load_compiler() -> None:
    """Do now what numba does at its first call."""
    cpu_target.target_context.refresh()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Leave the job's threads to `map_threads`. BLAS then rounds alike whatever their number."""
    with _Budget.lock:
        if not _Budget.users:
            _Budget.threads = thread_count()
            _Budget.limiter = _libraries("blas").limit(limits=1)
            # A BLAS built on OpenMP has a limit for each thread that calls it.
            limit_worker = partial(_libraries("openmp").limit, limits=1)
            _Budget.pool = ThreadPoolExecutor(_Budget.threads, WORKER_NAME, limit_worker)
        _Budget.users += 1
    try:
        yield
    finally:
        with _Budget.lock:
            _Budget.users -= 1
            if not _Budget.users:
                _Budget.pool.shutdown(wait=False)
                _Budget.limiter.restore_original_limits()


def stream_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`function` of each item, in order. Callers fix the items, so the thread count changes no result.

    Items without a length are drawn only as threads come free, so that few are held at once.
    """
    ahead = len(items) if isinstance(items, Sized) else thread_count() + 1
    if ahead <= 1 or current_thread().name.startswith(WORKER_NAME) or thread_count() == 1:
        yield from map(function, items)
        return
    with single_threaded_blas():
        submitted = (_Budget.pool.submit(function, item) for item in items)
        waiting = deque(islice(submitted, ahead))
        try:
            while waiting:
                yield waiting.popleft().result()
                waiting.extend(islice(submitted, 1))
        finally:
            for future in waiting:
                future.cancel()


def map_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    return list(stream_threads(function, items))


def spans(length: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` that cover range(length)."""
    step = max(1, step)
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
