"""Carrying out a plan, and resuming it from a folder."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

from gtsp_bench.bench.executors import Executor, serially
from gtsp_bench.bench.records import FAILED, OK, Folder, Key, Record
from gtsp_bench.bench.runs import Plan
from gtsp_bench.errors import GtspError


def carry_out(
    plan: Plan,
    executor: Executor = serially,
    folder: Folder | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Generator[Record, None, None]:
    """Every record of the plan: first those that the folder has, then the others as they finish."""
    done = _reusable(plan, folder) if folder else {}
    if reused := sum(run.blank.key in done for run in plan.runs):
        notify(f"Reusing {reused} of {len(plan.runs)} runs, which are already stored.")
    pending = []
    for run in plan.runs:
        if run.blank.key in done:
            record = run.placed(done[run.blank.key])
            if record.lower_bound is None and run.blank.lower_bound is not None:
                record = _saved(replace(record, lower_bound=run.blank.lower_bound), folder)
            yield record
        elif run.blank.status == OK:
            pending.append(run)
        else:
            yield _saved(run.blank, folder)
    if pending:
        with closing(executor([run.job for run in pending])) as results:
            for index, outcome in results:
                yield _saved(pending[index].completed(outcome, executor is not serially), folder)


def _saved(record: Record, folder: Folder | None) -> Record:
    if folder:
        folder.save(record)
    return record


def _reusable(plan: Plan, folder: Folder) -> dict[Key, Record]:
    """A folder holds one experiment, which may grow. A failure is redone if anything changed."""
    blanks = [run.blank for run in plan.runs]
    settings, own_code = blanks[0].settings, blanks[0].code.partition("+")[0]
    code = {blank.heuristic: blank.code for blank in blanks}
    fingerprints = {blank.instance: blank.fingerprint for blank in blanks}

    def difference(record: Record) -> str | None:
        if record.code.partition("+")[0] != own_code:
            return "by other gtsp-bench code"
        stored = {**record.settings, "precision": record.precision}
        for name, value in {**settings, "precision": blanks[0].precision}.items():
            if stored.get(name) != value:
                return f"with {name} {stored.get(name)}, not {value}"
        if code.get(record.heuristic, record.code) != record.code:
            return f"by other code for {record.heuristic}"
        if fingerprints.get(record.instance, record.fingerprint) != record.fingerprint:
            return f"on other data for {record.instance}"
        return None

    reusable = {}
    for record in folder.read():
        if not (how := difference(record)):
            reusable[record.key] = record
        elif record.status != FAILED:
            raise GtspError(
                f"{folder.path} holds records made {how}. They are left as they are; "
                "give --out another folder."
            )
    return reusable
