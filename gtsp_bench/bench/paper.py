"""The paper's tables as experiments: one config file each."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gtsp_bench.bench.experiment import Experiment, read_config, shipped_configs
from gtsp_bench.bench.plan import Plan, PlannedRun, make_plan
from gtsp_bench.bench.run import carry_out
from gtsp_bench.bench.storage.records import Key, Record
from gtsp_bench.library.loader import Lacking, Loader
from gtsp_bench.library.selection import paper_test_bed

# The heuristics of the claims that the paper makes about the averages of its own rows.
_OWN_ROWS = Experiment(
    ("2o_L_co", "2o_G", "2o_G_nobound", "2o_G_simple", "2o_G_naive"), repeats=1, precision="single"
)
_ROUNDS = 11


class PaperTable(NamedTuple):
    name: str
    presentation: dict[str, Any]
    plan: Plan
    records: Sequence[Record] = ()

    @property
    def published(self) -> dict[str, dict[str, list[float]]]:
        """The paper's figures by measure and instance: one for each heuristic."""
        return self.presentation.get("published", {})

    @property
    def published_averages(self) -> dict[str, list[float]]:
        """The paper's row of averages, by measure."""
        return self.presentation.get("published_averages", {})


class Reproduction(NamedTuple):
    """The tables with their records.

    Attributes:
        rounds: The paper's own rows, timed again and again. A record's `start` is its round.
        lacking: Those of the paper's rows that could not be had.
    """

    tables: list[PaperTable]
    rounds: Sequence[Record]
    lacking: list[str]


class PaperTables:
    """The runs of all shipped tables. A run that several tables show is measured once."""

    def __init__(self, loader: Loader, all_instances: bool) -> None:
        self._tables = []
        for name, path in shipped_configs().items():
            experiment, presentation = read_config(path)
            if all_instances and (gamma := presentation.get("test_bed_gamma")):
                names = [e.name for e in paper_test_bed() if gamma[0] <= e.smallest <= gamma[1]]
                experiment = replace(experiment, instances=tuple(names))
            plan = make_plan(experiment, loader, tolerant=True)
            self._tables.append(PaperTable(name, presentation, plan))
        missing = [error for table in self._tables for error in table.plan.lacking.missing]
        self.lacking = Lacking(missing, [])
        runs: dict[tuple[Key, str], PlannedRun] = {}
        for run in (run for table in self._tables for run in table.plan.runs):
            key = _identity(run.blank)
            runs[key] = _serving_both(runs.get(key, run), run)
        self._runs = sorted(runs.values(), key=lambda run: run.blank.instance)
        self._own_rows = make_plan(_OWN_ROWS, loader, tolerant=True)
        self._rounds = [
            run._replace(blank=replace(run.blank, start=number))
            for number in range(_ROUNDS)
            for run in self._own_rows.runs
        ]
        self.run_count = len(self._runs) + len(self._rounds)

    def carry_out(self) -> Generator[Record, None, None]:
        for runs in (self._runs, self._rounds):
            yield from carry_out(Plan([], [], runs, self.lacking))

    def split(self, records: Sequence[Record]) -> Reproduction:
        by_key = {_identity(record): record for record in records[: len(self._runs)]}
        tables = [
            table._replace(
                records=[run.placed(by_key[_identity(run.blank)]) for run in table.plan.runs]
            )
            for table in self._tables
        ]
        return Reproduction(tables, records[len(self._runs) :], self._own_rows.lacking.names)


def _identity(record: Record) -> tuple[Key, str]:
    return record.key, record.construction


def _serving_both(one: PlannedRun, other: PlannedRun) -> PlannedRun:
    """One run for two tables. A table that shows no times asks for only one sample."""
    timed = max(one, other, key=lambda run: run.task.repeats is None)
    counted = max(one, other, key=lambda run: run.task.conditions.counts_work)
    return timed._replace(task=timed.task._replace(conditions=counted.task.conditions))
