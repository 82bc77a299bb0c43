"""The main loop: make a plan's runs, except those that a folder already holds."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from gtsp_bench.bench.executors import Executor, serially
from gtsp_bench.bench.plan import Plan
from gtsp_bench.bench.storage.folder import Folder
from gtsp_bench.bench.storage.manifest import Invocation, Manifest
from gtsp_bench.bench.storage.records import FAILED, OK, Record, heuristics_of
from gtsp_bench.bench.storage.reuse import reusable
from gtsp_bench.brackets import split_lists
from gtsp_bench.errors import GtspError, warn
from gtsp_bench.terms import columns_called


def carry_out(
    plan: Plan,
    executor: Executor = serially,
    folder: Folder | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Generator[Record, None, None]:
    """Every record of the plan: first those that the folder has, then the others as they finish."""
    done = reusable(folder, folder.read(), [run.blank for run in plan.runs]) if folder else {}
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


def register(
    plan: Plan,
    folder: Folder,
    invocation: Invocation,
    presentation: dict[str, Any],
    redo: Sequence[str] = (),
) -> None:
    """Enter a plan in its folder, and discard the columns to `redo`. A refusal changes nothing."""
    stored = folder.read()
    blanks = [run.blank for run in plan.runs]
    discarded = _columns_to_redo(redo, plan, stored)
    reusable(folder, [record for record in stored if record.heuristic not in discarded], blanks)
    folder.discard(record for record in stored if record.heuristic in discarded)
    manifest = Manifest.read(folder.path).extended(invocation, presentation, blanks, discarded)
    try:
        manifest.write(folder.path)
    except GtspError as error:  # A full disk need not stop the runs.
        warn(str(error))


def _columns_to_redo(names: Sequence[str], plan: Plan, stored: Sequence[Record]) -> list[str]:
    """The columns of some names. A name without parameters stands for its whole grid."""
    columns: list[str] = []
    for name in split_lists(names):
        if not columns_called(name, plan.heuristics):
            raise GtspError(
                f"--redo {name}: this command runs no such column, so nothing was discarded. "
                f"It has {', '.join(plan.heuristics)}."
            )
        columns += columns_called(name, [*plan.heuristics, *heuristics_of(stored)])
    return columns


def warn_of_message(record: Record) -> None:
    if record.status == FAILED:
        warn(f"{record.heuristic} failed on {record.instance}: {record.message}")
    elif record.status == OK and record.message:
        warn(f"{record.heuristic} on {record.instance}: {record.message}")
