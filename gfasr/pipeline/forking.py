"""Local jobs as forks of one process that has done the imports, which take longer than a small job's work.

Snakemake still starts a process for each job, which hands the job over and waits for it. Where there is no
such server, as on a cluster or in another environment, that process does the job itself.
"""

from __future__ import annotations

import atexit
import gc
import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module

from gfasr.pipeline.job import Job, fail, run_job

ADDRESS = "GFASR_JOB_SERVER"
# Imported while no job is waiting, in the order of need.
STAGES = (
    "prepare",
    "check",
    "select",
    "study",
    "subgroups",
    "compare",
    "explain",
    "transfer",
    "donors",
    "results",
    "draw",
    "report",
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@cache
def start() -> str | None:
    """Start the server, which ends with this process, and return its address."""
    if sys.platform != "linux":  # macOS's own libraries do not survive a fork
        return None
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="gfasr-")  # which only this user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        address = f"{folder}/jobs"
        listener.bind(address)
        listener.listen()
        code = f"import sys; sys.path[:] = {sys.path!a}; import {__name__} as own; own.serve({listener.fileno()})"
        command = [sys.executable, "-c", code]
        environment = os.environ | ONE_THREAD
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=environment)
        atexit.register(server.kill)
        return address
    return None


def offer() -> None:
    """Let the jobs that start from now on use the server."""
    address = start()
    if address:
        os.environ[ADDRESS] = f"{address}{os.pathsep}{sys.executable}"


def run(job: Job) -> int:
    """Do the job, through the server if this environment has one, and return the exit status."""
    address, _, python = os.environ.get(ADDRESS, "").partition(os.pathsep)
    answer = b""
    if python == sys.executable:
        with suppress(OSError), socket.socket(socket.AF_UNIX) as line:
            line.connect(address)
            line.sendall(pickle.dumps((job, os.getcwd(), dict(os.environ))))  # noqa: PTH109
            answer = line.makefile("rb").read()
    if not answer:
        return run_job(job)
    # The first byte says that the job was taken, and the second is its status.
    return answer[1] if answer[1:] else fail(job, "The job was killed, as happens when the memory runs out.")


def serve(descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that finished jobs need no waiting for
    gc.disable()  # imports make no garbage
    listener = socket.socket(fileno=descriptor)
    unloaded = list(STAGES)
    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if unloaded else None)[0]
        if sys.stdin in ready:  # it closes when the run ends, however it does
            break
        if not ready:
            _load(unloaded.pop(0))
            continue
        with listener.accept()[0] as line, suppress(OSError, EOFError, pickle.UnpicklingError):
            job, folder, environment = pickle.load(line.makefile("rb"))
            _load(job.stage.partition(".")[0])
            if not os.fork():
                try:
                    listener.close()
                    os.chdir(folder)
                    os.environ.update(environment)
                    _work(job, line)
                finally:
                    os._exit(0)
    os._exit(0)


@cache
def _load(stage: str) -> None:
    with suppress(Exception):  # the job meets it again, and reports it
        import_module("gfasr.pipeline.stages." + stage)
        import_module("gfasr.numerics.threads").load_compiler()


def _work(job: Job, line: socket.socket) -> None:
    from gfasr.numerics.threads import set_thread_count

    def end_with_the_caller() -> None:
        with suppress(OSError):
            line.recv(1)
        os._exit(1)

    for number in (signal.SIGINT, signal.SIGCHLD):
        signal.signal(number, signal.SIG_DFL)
    gc.freeze()
    gc.enable()
    set_thread_count(job.threads)
    line.sendall(b"\0")
    threading.Thread(target=end_with_the_caller, daemon=True).start()
    line.sendall(bytes([run_job(job)]))
