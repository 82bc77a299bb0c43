"""Carrying out a plan into its folder."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gtsp_bench.bench.executors import Executor
from gtsp_bench.bench.lower_bounds import with_bounds
from gtsp_bench.bench.plan import Plan
from gtsp_bench.bench.run import carry_out, register
from gtsp_bench.bench.storage.folder import Folder
from gtsp_bench.bench.storage.manifest import Invocation
from gtsp_bench.bench.storage.records import Record
from gtsp_bench.errors import GtspError, Option


@dataclass(frozen=True)
class Storage:
    """Where an experiment's records go, and what is stored with them.

    Attributes:
        redo: The columns whose runs are made again, though they are stored.
    """

    out: Path | None
    invocation: Invocation
    redo: Sequence[str] = ()
    presentation: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.redo and not self.out:
            advice = "{} replaces stored records, so it needs {}."
            raise GtspError("", advice, Option("redo"), Option("out"))


def run_study(
    plan: Plan,
    executor: Executor,
    storage: Storage,
    notify: Callable[[str], None],
    prove_seconds: float | None = None,
) -> Generator[Record, None, None]:
    """Every record of a plan, as it finishes. A report in its folder is then brought up to date."""
    plan.lacking.warn()
    if not storage.out:
        yield from carry_out(with_bounds(plan, prove_seconds, [], notify), executor)
        return
    folder = Folder(storage.out)
    with folder.locked(notify):
        stored = register(plan, folder, storage.invocation, storage.presentation, storage.redo)
        plan = with_bounds(plan, prove_seconds, stored.records, notify)
        if reused := sum(run.blank.key in stored.reusable for run in plan.runs):
            notify(f"Reusing {reused} of {len(plan.runs)} runs, which are already stored.")
        try:
            with closing(carry_out(plan, executor, stored)) as records:
                yield from records
        finally:
            if folder.has_changed and not folder.unsaved:
                from gtsp_bench.studies.reporting import refresh_report

                refresh_report(folder.path)
    if folder.unsaved:
        raise GtspError(f"{len(folder.unsaved)} records could not be stored. {folder.failure}")
