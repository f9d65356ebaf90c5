# What only holds when this is the main workflow, and not a module of another.
from gfasr.pipeline import session

with session.reported_plainly():
    config = session.with_config_file(config)


onstart:
    with session.reported_plainly():
        session.begin(RESULTS, DATASETS, local=workflow.local_exec)


onerror:
    session.repeat_errors(RESULTS)
