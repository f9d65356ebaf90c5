"""Every rule's script: call the stage that `params.stage` names, with the rule's named files and params."""

import json
import os
import sys
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path


def load_package(workflow_root):
    """A conda environment has gfasr's dependencies only. The package is the one that holds this workflow."""
    package = workflow_root / "gfasr" if (workflow_root / "gfasr").is_dir() else workflow_root.parent
    spec = spec_from_file_location("gfasr", package / "__init__.py")
    sys.modules["gfasr"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["gfasr"])


def main(job):
    # Snakemake limits BLAS to the job's threads, but not numba.
    os.environ["NUMBA_NUM_THREADS"] = str(job.threads)
    if find_spec("gfasr") is None:
        load_package(Path(job.scriptdir).resolve().parents[1])
    from gfasr.pipeline import forking
    from gfasr.pipeline.job import Job

    # Through JSON, which turns Snakemake's own kinds of list and text into plain ones.
    arguments = json.loads(json.dumps(dict([*job.input.items(), *job.output.items(), *job.params.items()])))
    stage = arguments.pop("stage")
    # These params are only there to rerun the job when they change.
    arguments = {name: value for name, value in arguments.items() if not name.endswith("_digest")}
    return forking.run(Job(" ".join([job.rule, *job.wildcards]), stage, arguments, Path(job.log[0]), job.threads))


sys.exit(main(snakemake))  # noqa: F821
