"""The cases of a user's config, as a script for the driver: each contender on each instance."""

import pickle
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from gtsp_bench.bench.contenders.contender import Contender
from gtsp_bench.bench.executors import ask_a_child
from gtsp_bench.bench.experiment import Experiment, by_term, read_config
from gtsp_bench.bench.measure import Task, time_on_both_clocks
from gtsp_bench.bench.plan import make_plan
from gtsp_bench.bench.storage.records import OK
from gtsp_bench.errors import GtspError
from gtsp_bench.library.loader import Loader

Case = Callable[[int], dict[str, Any]]


def _sample(starts: Sequence[Task], times: int) -> dict[str, Any]:
    """The means over a contender's starts on one instance, and the sums of its counts."""
    timings = [ask_a_child(task, partial(time_on_both_clocks, times=times)) for task in starts]
    counts: Counter[str] = Counter()
    for timing in timings:
        counts.update(timing.counts)
    seconds = {
        "CPU": fmean(timing.cpu_seconds for timing in timings),
        "wall": fmean(timing.wall_seconds for timing in timings),
    }
    return {"seconds": seconds, "cost": fmean(timing.cost for timing in timings), "counts": counts}


def cases(file: str) -> dict[str, Case]:
    """The cases of one version, which `ConfigSuite` has described in a file.

    A term that the version's own config lacks is new, and is left out if it cannot run there.
    """
    tree, homes, todays_config, own_config, instances = pickle.loads(Path(file).read_bytes())

    def is_in_repository(contender: Contender) -> bool:
        """Foreign code that names none of the tree's files may still import its packages."""
        names_a_file = any(path.is_relative_to(tree) for path in contender.named_paths)
        return names_a_file or bool(homes and contender.foreign_code)

    def cases_of(experiment: Experiment) -> dict[str, Case]:
        experiment = replace(experiment, instances=(), best_known=None)
        starts = defaultdict(list)
        for blank, task, _ in make_plan(experiment, Loader(), instances=instances).runs:
            if blank.status == OK and is_in_repository(task.contender):
                starts[f"{blank.heuristic} on {blank.instance}"].append(task)
        return {name: partial(_sample, tasks) for name, tasks in starts.items()}

    earlier_config = own_config if own_config.exists() else todays_config
    known = _terms(earlier_config)
    found: dict[str, Case] = {}
    for term, experiment in _terms(todays_config).items():
        try:
            added = cases_of(experiment)
            if term not in known:
                for case in added.values():
                    case(1)
            found |= added
        except GtspError:
            if term in known:
                raise
    return found


def _terms(config: Path) -> dict[str, Experiment]:
    experiment, _ = read_config(config)
    return dict(by_term(experiment))
