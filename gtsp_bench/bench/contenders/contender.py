"""The one interface for whatever is measured: a local search, the solver, a function, a program."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.files.paths import is_file
from gtsp_bench.model.instance import Instance, without_precedence
from gtsp_bench.model.tours import in_allowed_order
from gtsp_bench.resources import source_digest
from gtsp_bench.search.heuristics.names import PAPERS_START, Stage, Start
from gtsp_bench.solver.running.trace import Trace
from gtsp_bench.stopwatch import Clock
from gtsp_bench.terms import with_parameters


class TimedTour(NamedTuple):
    """The tour of one run of a contender, and its time. Only an anytime contender has a trace."""

    tour: list[int]
    seconds: float
    counts: dict[str, int]
    trace: Trace = ()
    remark: str = ""


class Prepared(NamedTuple):
    """A contender that is loaded and compiled for one instance, so that only its runs remain.

    Attributes:
        run: Makes one run.
        repeat: Only our own kernels have it, and `run` then gives their thread's CPU time. It makes
            the latest run so many times more, and gives their mean time by any clock.
        start_seconds: The time of its starting tour, if it has one that its own time leaves out.
    """

    run: Callable[[], TimedTour]
    repeat: Callable[[int, Clock], float] | None = None
    start_seconds: float | None = None

    def time(self, times: int, clock: Clock = time.perf_counter) -> float:
        """The mean seconds of so many more runs."""
        if self.repeat:
            return self.repeat(times, clock)
        return sum(self.run().seconds for _ in range(times)) / times


class StartingTour(NamedTuple):
    tour: list[int]
    seconds: float


class Conditions(NamedTuple):
    """What all contenders get alike from one start of an experiment."""

    start: Start = PAPERS_START
    strategy: str = "first"
    time_limit: float | None = None
    counts_work: bool = False

    @property
    def seed(self) -> int:
        return self.start.seed

    def starting_tour(self, instance: Instance) -> StartingTour:
        from gtsp_bench.search.heuristics.runner import Runner

        runner = Runner(without_precedence(instance), [Stage("NN")], start=self.start)
        tour = in_allowed_order(instance, runner.run())
        return StartingTour(tour, min(runner.seconds, runner.time(1, time.perf_counter)))


@dataclass(frozen=True)
class Contender(ABC):
    """One column of a table. It can be pickled, since it travels to workers.

    Attributes:
        name: The column's name.
        definition: The term that it stands for, if the user gave it another name.
    """

    name: str
    definition: str = field(default="", kw_only=True)

    @property
    def parameters(self) -> dict[str, Any]:
        return {}

    @property
    def takes_time_limit(self) -> bool:
        return False

    @property
    def foreign_code(self) -> dict[str, str]:
        """A digest of each piece of code from outside."""
        return {}

    @property
    def is_isolated(self) -> bool:
        """Whether its runs call code from outside, and so get a process of their own."""
        return bool(self.foreign_code)

    @property
    def named_paths(self) -> list[Path]:
        """The files and folders by which a user has named its code."""
        return []

    @property
    def code(self) -> str:
        """A digest that changes with any source that could change a tour or a time."""
        own = source_digest("model", "kernels", "search", "solver", "bench")
        return "+".join([own, *self.foreign_code.values()])

    @property
    def command_line(self) -> str:
        return self.definition

    @property
    def spelt_out(self) -> str:
        """Its command and all its parameters, as one text."""
        return with_parameters(f"{self.command_line} {self.name}", self.parameters)

    def check_time_limit(self, is_given: bool) -> str | None:
        """What to warn of if an experiment has a time limit, or has none."""
        if is_given and not self.takes_time_limit:
            return f"{self.name} takes no time limit, and runs to its own end."
        return None

    def require_applicable(self, instance: Instance) -> None:  # noqa: B027
        """Raise NotApplicableError if it is not defined for an instance."""

    @abstractmethod
    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared: ...

    @property
    def worker_key(self) -> Hashable:
        """What is the same for all the contenders that may share a child process."""
        return tuple(self.foreign_code.items())

    @property
    def data_files(self) -> list[Path]:
        """The files that its parameters name, which it may read."""
        texts = [value for value in self.parameters.values() if isinstance(value, str)]
        return [Path(text) for text in texts if is_file(text)]
