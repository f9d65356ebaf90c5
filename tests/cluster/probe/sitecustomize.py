"""With this folder on PYTHONPATH, each job notes where it ran and how large its thread pools were."""

import atexit
import json
import os
import sys
from pathlib import Path


@atexit.register
def note_job():
    job = getattr(sys.modules["__main__"], "snakemake", None)
    if not hasattr(job, "rule"):
        return
    import threadpoolctl

    pools = {library["filepath"]: library["num_threads"] for library in threadpoolctl.threadpool_info()}
    if numba := sys.modules.get("numba"):
        pools["numba"] = numba.config.NUMBA_NUM_THREADS
    if threads := sys.modules.get("gfasr.numerics.threads"):
        pools["solver"] = threads.thread_count()
    note = {"rule": job.rule, "threads": job.threads, "pools": pools, "slurm_id": os.environ.get("SLURM_JOB_ID")}
    Path("notes").mkdir(exist_ok=True)
    Path("notes", f"{os.getpid()}.json").write_text(json.dumps(note))
