"""The main loop: make a plan's runs, except those that a folder already holds."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

from gtsp_bench.bench.executors import Executor, serially
from gtsp_bench.bench.plan import Plan
from gtsp_bench.bench.storage.folder import Folder, reusable
from gtsp_bench.bench.storage.records import OK, Record


def carry_out(
    plan: Plan,
    executor: Executor = serially,
    folder: Folder | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Generator[Record, None, None]:
    """Every record of the plan: first those that the folder has, then the others as they finish."""
    done = reusable(folder, [run.blank for run in plan.runs]) if folder else {}
    if reused := sum(run.blank.key in done for run in plan.runs):
        notify(f"Reusing {reused} of {len(plan.runs)} runs, which are already stored.")
    pending = []
    for run in plan.runs:
        if run.blank.key in done:
            record = run.placed(done[run.blank.key])
            if record.lower_bound is None and run.blank.lower_bound is not None:
                record = _saved(replace(record, lower_bound=run.blank.lower_bound), folder)
            if run.blank.best_known not in (None, record.best_known):
                record = _saved(record.against(run.blank.best_known), folder)
            yield record
        elif run.blank.status == OK:
            pending.append(run)
        else:
            yield _saved(run.blank, folder)
    if pending:
        with closing(executor([run.task for run in pending])) as results:
            for index, measurement in results:
                yield _saved(
                    pending[index].completed(measurement, executor is not serially), folder
                )


def _saved(record: Record, folder: Folder | None) -> Record:
    if folder:
        folder.save(record)
    return record
