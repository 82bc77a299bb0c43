"""An experiment spelt out as single runs, each with the record it is to fill in."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.bench.contenders.contender import Conditions, Contender
from gtsp_bench.bench.contenders.neighbourhoods import by_size, neighbourhoods_of
from gtsp_bench.bench.contenders.plugins.loading import Plugin
from gtsp_bench.bench.contenders.programs.peers import AbsentPeer, NotInstalledError
from gtsp_bench.bench.contenders.resolution import resolve_all
from gtsp_bench.bench.contenders.time_limits import seconds_for
from gtsp_bench.bench.experiment import Experiment
from gtsp_bench.bench.inputs import InputFile, digests_of, input_files
from gtsp_bench.bench.measure import Measurement, Task
from gtsp_bench.bench.storage.privacy import secrets_in, shareable, shareable_values
from gtsp_bench.bench.storage.records import FAILED, NOT_APPLICABLE, NOT_INSTALLED, Record
from gtsp_bench.errors import GtspError, warn
from gtsp_bench.library.best_known import BestKnown
from gtsp_bench.library.loader import Lacking, Loader
from gtsp_bench.library.selection import select
from gtsp_bench.library.user_files import Loaded, with_catalogue_value
from gtsp_bench.model.dead_ends import refuse_suspected_marker, require_feasible
from gtsp_bench.model.fingerprint import fingerprint_of, former_fingerprint_of
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.precision import in_precision
from gtsp_bench.model.result import error_pct
from gtsp_bench.search.heuristics.names import NotApplicableError, Start


class PlannedRun(NamedTuple):
    """A task, and the blank record that its measurement is to fill in."""

    blank: Record
    task: Task
    inputs: Sequence[InputFile] = ()

    def placed(self, record: Record) -> Record:
        """A record of this run that was made for another table, moved to its place in this one."""
        return replace(record, row=self.blank.row, column=self.blank.column)

    def completed(self, measurement: Measurement, parallel: bool) -> Record:
        """A measurement's record, with its tour recosted on weights that no heuristic has had."""
        record = replace(
            self.blank, cpu=measurement.cpu, versions=measurement.versions, parallel=parallel
        )
        read_only = [file for file in self.inputs if file.is_untouched]
        record = replace(record, inputs=digests_of(read_only))
        secrets = secrets_in(self.task.contender.spelt_out)
        record = replace(record, message=shareable(measurement.message, secrets))
        if measurement.tour is None:
            return replace(record, status=FAILED)
        try:
            cost = self.task.instance.cost(measurement.tour)
            require_feasible(self.task.instance, measurement.tour)
            refuse_suspected_marker(self.task.instance, measurement.tour)
        except GtspError as error:
            return replace(record, status=FAILED, message=error.for_command_line())
        samples = [1000 * seconds for seconds in measurement.samples_s]
        spread = None
        if len(samples) > 1:
            low, _, high = statistics.quantiles(samples, method="inclusive")
            spread = high - low
        limit = record.time_limit_s
        start = measurement.start_seconds
        start_ms = None if start is None else 1000 * start
        overrun = (
            max(0.0, measurement.samples_s[0] - limit) if limit and measurement.trace else None
        )
        return replace(
            record,
            cost=cost,
            error_pct=error_pct(cost, record.best_known),
            time_ms=statistics.median(samples),
            time_iqr_ms=spread,
            samples_ms=samples,
            clock=measurement.clock,
            start_ms=start_ms,
            overrun_s=overrun,
            trace=[[_rounded_down(at), cost] for at, cost in measurement.trace if cost < math.inf],
            cpu_share=measurement.cpu_share,
            counts=measurement.counts,
            tour=[vertex + 1 for vertex in measurement.tour],
        )


def _rounded_down(seconds: float) -> float:
    return math.floor(seconds * 1e6) / 1e6


@dataclass(frozen=True)
class Plan:
    instances: list[str]  # Those that could not be had are here too.
    heuristics: list[str]
    runs: list[PlannedRun]
    lacking: Lacking


def make_plan(
    experiment: Experiment,
    loader: Loader,
    tolerant: bool = False,
    functions: Sequence[Plugin] = (),
    instances: Sequence[Instance] = (),
    neighbourhoods: Mapping[str, Plugin] | None = None,
) -> Plan:
    """List an experiment's runs. Unless `tolerant`, an instance asked for by name must be there.

    A caller in Python may add `functions`, `instances` and `neighbourhoods` as objects.
    """
    listers = {**neighbourhoods_of(experiment.neighbourhoods), **(neighbourhoods or {})}
    heuristics = resolve_all(experiment.heuristics, experiment.programs, functions, listers)
    _warn_of_limits_and_absences(heuristics, experiment)
    rows, lacking = load_rows(experiment, loader, tolerant, instances)
    inputs = {heuristic.name: input_files(heuristic.data_files) for heuristic in heuristics}
    sized = by_size(heuristics, {row.instance.m for row in rows if not isinstance(row, str)})
    fingerprints: dict[str, str] = {}
    runs: list[PlannedRun] = []
    for row in rows:
        if isinstance(row, str):
            fingerprints.setdefault(row, "")
            continue
        name = row.instance.name
        fingerprint = fingerprint_of(row.instance)
        if fingerprints.get(name) != fingerprint:
            if name in fingerprints:  # A namesake with other data.
                name += f" ({fingerprint[:6]})"
            runs += _runs_on(
                row, name, len(fingerprints), sized[row.instance.m], experiment, inputs
            )
            fingerprints[name] = fingerprint
    return Plan(list(fingerprints), _column_names(heuristics), runs, lacking)


def _column_names(heuristics: Sequence[Contender]) -> list[str]:
    names = [shareable(heuristic.name) for heuristic in heuristics]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise GtspError(f"Two columns would be stored as {repeated}. Name each, as in NAME=...")
    return names


def load_rows(
    experiment: Experiment,
    loader: Loader,
    tolerant: bool = False,
    instances: Sequence[Instance] = (),
) -> tuple[list[Loaded | str], Lacking]:
    """Each instance, or just its name if it cannot be had; and the reasons for those."""
    table = Path(experiment.best_known) if experiment.best_known else None
    best_known = table and BestKnown(table)
    selection = []
    loaded: dict[Any, Loaded] = {}
    lacking = Lacking([], [])
    if experiment.instances or not instances:
        selection = select(experiment.instances or ["paper"], (table, *loader.other_tables))
        if tolerant:
            selection = [selected._replace(required=False) for selected in selection]
        loaded, lacking = loader.load_all(selection)
    loaded |= {instance: with_catalogue_value(instance) for instance in instances}
    if best_known:
        loaded = best_known.given_to(loaded)
    sources: list[Any] = [*(selected.source for selected in selection), *instances]
    return [loaded.get(source, source.name) for source in sources], lacking


def _warn_of_limits_and_absences(heuristics: list[Contender], experiment: Experiment) -> None:
    is_limited = experiment.time_limit is not None
    warnings = [heuristic.check_time_limit(is_limited) for heuristic in heuristics]
    warnings += [heuristic.reason for heuristic in heuristics if isinstance(heuristic, AbsentPeer)]
    if any(warnings):
        warn(" ".join(dict.fromkeys(filter(None, warnings))))


def _runs_on(
    loaded: Loaded,
    name: str,
    row: int,
    heuristics: list[Contender],
    experiment: Experiment,
    inputs: Mapping[str, list[InputFile]],
) -> Iterator[PlannedRun]:
    instance = in_precision(loaded.instance, experiment.precision)
    sizes = [len(members) for members in instance.clusters]
    starts = list(_starts(loaded, experiment))
    former_fingerprint = former_fingerprint_of(loaded.instance)
    limit = experiment.time_limit
    seconds = None if limit is None else seconds_for(limit, instance.m, instance.n)
    for column, heuristic in enumerate(heuristics):
        blank = Record(
            instance=name,
            heuristic=shareable(heuristic.name),
            start=0,
            seed=0,
            best_known=loaded.best_known,
            m=instance.m,
            n=instance.n,
            smallest_cluster=min(sizes),
            largest_cluster=max(sizes),
            fingerprint=fingerprint_of(loaded.instance),
            former_fingerprint=former_fingerprint,
            settings=experiment.settings,
            parameters=shareable_values(heuristic.parameters),
            command=shareable(heuristic.command_line),
            inputs=digests_of(inputs[heuristic.name]),
            time_limit_s=seconds,
            precision=experiment.precision,
            code=heuristic.code,
            row=row,
            column=column,
        )
        try:
            heuristic.require_applicable(instance)
        except NotInstalledError as error:
            blank = replace(blank, status=NOT_INSTALLED, message=shareable(str(error)))
        except NotApplicableError as error:
            blank = replace(blank, status=NOT_APPLICABLE, message=str(error))
        for start, (vertex, seed) in enumerate(
            starts[: experiment.most_starts.get(heuristic.name)]
        ):
            first_tour = Start(experiment.construction, vertex, seed)
            conditions = Conditions(first_tour, experiment.strategy, seconds, experiment.count_work)
            task = Task(
                instance, heuristic, conditions, experiment.repeats, experiment.timeout, blank.code
            )
            yield PlannedRun(replace(blank, start=start, seed=seed), task, inputs[heuristic.name])


def _starts(loaded: Loaded, experiment: Experiment) -> Iterator[tuple[int | None, int]]:
    """A first vertex and a seed per start, alike for every heuristic, so that runs pair up.

    Start 0 is the paper's. The others begin nearest neighbour at random vertices, which are
    distinct until all n have been used.
    """
    yield None, experiment.seed
    if experiment.starts > 1:
        instance = loaded.instance
        rng = np.random.default_rng([experiment.seed, int(fingerprint_of(instance), 16)])
        vertices = [v for v in rng.permutation(instance.n).tolist() if v != instance.clusters[0][0]]
        for start in range(experiment.starts - 1):
            vertex = vertices[start % len(vertices)] if vertices else None
            yield vertex, int(rng.integers(2**31))
