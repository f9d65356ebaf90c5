"""With this folder on PYTHONPATH, each job notes where it ran and how large its thread pools were."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path

from gfasr.pipeline import job as jobs

run_job = jobs.run_job


def run_and_note(job):
    status = run_job(job)
    import threadpoolctl

    pools = {library["filepath"]: library["num_threads"] for library in threadpoolctl.threadpool_info()}
    if numba := sys.modules.get("numba"):
        pools["numba"] = numba.config.NUMBA_NUM_THREADS
    if threads := sys.modules.get("gfasr.numerics.threads"):
        pools["solver"] = threads.thread_count()
    rule = job.title.split()[0]
    note = {"rule": rule, "threads": job.threads, "pools": pools, "slurm_id": os.environ.get("SLURM_JOB_ID")}
    with suppress(OSError):
        Path("notes").mkdir(exist_ok=True)
        Path("notes", f"{os.getpid()}.json").write_text(json.dumps(note))
    return status


jobs.run_job = run_and_note
