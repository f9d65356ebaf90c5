# What only holds when this is the main workflow, and not a module of another.
from gfasr.pipeline import results_folder, session

with session.reported_plainly():
    config = session.with_config_file(config)


onstart:
    with session.reported_plainly():
        session.begin(RESULTS, DATASETS, local=workflow.local_exec)
    for sentence in results_folder.leftovers(RESULTS, DATASETS):
        logger.warning(sentence)


onerror:
    session.repeat_errors(RESULTS)
    waiting = list(workflow.dag.needrun_jobs())
    if workflow.execution_settings.keep_going and any(job.name == "report" for job in waiting):
        unfinished = {job.wildcards.get("dataset") for job in waiting}
        settings = recorded_settings(SETTINGS, DATASETS)
        results_folder.report_the_sound(RESULTS, DATASETS, unfinished, settings, **rules.report.input)
