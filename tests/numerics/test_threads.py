import errno
import runpy
import threading

import numba
import pytest
import sklearn.cluster  # noqa: F401  (it brings an OpenMP library)
from numba.core.caching import IndexDataCacheFile
from threadpoolctl import threadpool_info, threadpool_limits

from gfasr.numerics import threads


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    threads._libraries.cache_clear()
    with threadpool_limits(2):
        yield


def limits(_):
    return {(each["user_api"], each["num_threads"]) for each in threadpool_info() if each["user_api"] != "scipy"}


def test_the_limit_of_one_thread_reaches_the_workers(two_threads, monkeypatch):
    # OpenMP gives a new thread the limit that the process started with, which may be 1 already.
    start = threading.Thread.run
    monkeypatch.setattr(threading.Thread, "run", lambda own: (threadpool_limits(2, "openmp"), start(own)))
    assert threads.map_threads(limits, "ab") == [{("blas", 1), ("openmp", 1)}] * 2
    assert limits(None) == {("blas", 2), ("openmp", 2)}


def test_a_stream_is_drawn_only_a_little_ahead(two_threads):
    drawn = []
    results = threads.stream_threads(abs, (drawn.append(number) or number for number in range(100)))
    assert [(result, len(drawn) - result <= 3) for result in results] == [(number, True) for number in range(100)]


@pytest.fixture
def doubled(tmp_path, monkeypatch):
    """Doubles with a function that is loaded anew, as by a new process."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "kernel.py"
    source.write_text("from gfasr.numerics.threads import compiled\n@compiled\ndef double(x):\n    return 2 * x\n")
    return lambda: runpy.run_path(source, run_name=__name__)["double"](21)


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_an_emptied_cache_file_is_compiled_again_and_replaced(doubled, tmp_path, damaged):
    doubled()
    (path,) = tmp_path.rglob(damaged)
    path.write_bytes(b"")
    assert doubled() == 42
    assert path.stat().st_size


def test_a_full_quota_only_loses_the_cache(doubled, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert doubled() == 42
    assert not list(tmp_path.rglob("*.nbi"))
