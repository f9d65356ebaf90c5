"""Jobs handed to the server behave as those in a process of their own."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gfasr.pipeline import forking

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")
STAGE = """
import json, os, signal, time
from gfasr.numerics.threads import thread_count

def note(then):
    with open("note.part", "w") as file:
        json.dump({"pid": os.getpid(), "parent": os.getppid(), "threads": thread_count()}, file)
    os.rename("note.part", "note.json")
    {"end": int, "wait": lambda: time.sleep(60), "raise": lambda: 1 / 0, "die": lambda: os.kill(os.getpid(), 9)}[then]()
"""
SITE = "import gfasr.pipeline.stages as stages; stages.__path__.append({!r})"
CALLER = """
import os, pathlib, sys
from gfasr.pipeline import forking, job
forking.offer()
os.environ[forking.ADDRESS] = sys.argv[2].format(os.environ[forking.ADDRESS], sys.executable)
sys.exit(forking.run(job.Job("note toy", "toy.note", {"then": sys.argv[1]}, pathlib.Path("toy.log"), 3)))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "toy.py").write_text(STAGE)
    (tmp_path / "sitecustomize.py").write_text(SITE.format(str(tmp_path)))
    paths = os.pathsep.join([str(tmp_path), str(Path(forking.__file__).parents[2])])

    def started(then, address="{0}"):
        words, environment = [sys.executable, "-c", CALLER, then, address], os.environ | {"PYTHONPATH": paths}
        return subprocess.Popen(words, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True)

    return started


def note(folder):
    return json.loads((folder / "note.json").read_text())


def test_a_job_runs_in_a_fork_with_its_own_number_of_threads(start, tmp_path):
    caller = start("end")
    assert (caller.communicate()[1], caller.returncode) == ("", 0)
    assert caller.pid not in (note(tmp_path)["pid"], note(tmp_path)["parent"])
    assert note(tmp_path)["threads"] == 3


@pytest.mark.parametrize("address", ["gone:{1}", "{0}-of-another-environment"])
def test_without_a_server_of_its_environment_the_caller_does_the_job(start, tmp_path, address):
    caller = start("end", address)
    assert (caller.communicate()[1], caller.returncode) == ("", 0)
    assert note(tmp_path)["pid"] == caller.pid


@pytest.mark.parametrize(("then", "cause"), [("raise", "ZeroDivisionError: division by zero"), ("die", "was killed")])
def test_a_failure_has_its_cause_and_no_traceback(start, tmp_path, then, cause):
    caller = start(then)
    (printed,) = caller.communicate()[1].splitlines()
    assert caller.returncode == 2
    assert cause in printed
    assert printed == f"gfasr: error: {(tmp_path / 'toy.error').read_text()}"


def test_the_job_and_the_server_end_with_a_killed_caller(start, tmp_path):
    caller = start("wait")
    while not (tmp_path / "note.json").exists():
        assert caller.poll() is None
        time.sleep(0.05)
    caller.send_signal(signal.SIGKILL)
    # The pipe closes once every process that inherited it has ended.
    assert caller.communicate(timeout=30)[1] == ""
