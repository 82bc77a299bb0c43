"""The main loop: make a plan's runs, except those that a folder already holds."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from gtsp_bench.bench.executors import Executor, serially
from gtsp_bench.bench.plan import Plan
from gtsp_bench.bench.storage.folder import Folder
from gtsp_bench.bench.storage.manifest import Invocation, Manifest
from gtsp_bench.bench.storage.privacy import shareable
from gtsp_bench.bench.storage.records import FAILED, OK, Record
from gtsp_bench.bench.storage.reuse import Stored
from gtsp_bench.brackets import split_lists
from gtsp_bench.errors import GtspError, Option, warn
from gtsp_bench.terms import columns_called


def carry_out(
    plan: Plan, executor: Executor = serially, stored: Stored | None = None
) -> Generator[Record, None, None]:
    """Every record of the plan: first those that are stored, then the others as they finish."""
    done = stored.reusable if stored else {}

    def saved(record: Record) -> Record:
        if stored:
            stored.add(record)
        return record

    pending = []
    for run in plan.runs:
        if run.blank.key in done:
            record = run.placed(done[run.blank.key])
            if record.lower_bound is None and run.blank.lower_bound is not None:
                record = saved(replace(record, lower_bound=run.blank.lower_bound))
            if run.blank.best_known not in (None, record.best_known):
                record = saved(record.against(run.blank.best_known))
            yield record
        elif run.blank.status == OK:
            pending.append(run)
        else:
            yield saved(run.blank)
    if pending:
        with closing(executor([run.task for run in pending])) as results:
            for index, measurement in results:
                yield saved(pending[index].completed(measurement, executor is not serially))


def register(
    plan: Plan,
    folder: Folder,
    invocation: Invocation,
    presentation: dict[str, Any],
    redo: Sequence[str] = (),
) -> Stored:
    """Enter a plan in its folder. A refusal changes nothing."""
    blanks = [run.blank for run in plan.runs]
    stored = Stored(folder, blanks, _columns_to_redo(redo, plan))
    manifest = Manifest.to_extend(folder.path).extended(invocation, presentation, blanks)
    try:
        manifest.write(folder.path)
    except GtspError as error:  # A full disk need not stop the runs.
        warn(*error.args)
    return stored


def _columns_to_redo(names: Sequence[str], plan: Plan) -> list[str]:
    """The columns of some names. A name without parameters stands for its whole grid."""
    columns: list[str] = []
    for name in map(shareable, split_lists(names)):
        if not (called := columns_called(name, plan.heuristics)):
            raise GtspError(
                "",
                "{}: this command runs no such column. It has {}.",
                Option("redo", name),
                ", ".join(plan.heuristics),
            )
        columns += called
    return columns


def warn_of_message(record: Record) -> None:
    if record.status == FAILED:
        warn(f"{record.heuristic} failed on {record.instance}: {record.message}")
    elif record.status == OK and record.message:
        warn(f"{record.heuristic} on {record.instance}: {record.message}")
