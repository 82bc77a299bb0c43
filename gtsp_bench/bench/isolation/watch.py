"""What a run in a child process tells the parent, which ends it if it takes too long."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from gtsp_bench.errors import GtspError


class Runs(NamedTuple):
    """So many runs begin, and the timeout applies to each. With 0, none is under way."""

    number: int


class Allowance(NamedTuple):
    """The run is to be ended after so many seconds more. With None, its clock stands still."""

    seconds: float | None


class Reported(NamedTuple):
    """A better tour, which counts even if the run has to be ended."""

    seconds: float
    tour: list[int]


class OverrunError(GtspError):
    """A run was ended past its allowance."""

    def __init__(self, reported: list[Reported]) -> None:
        super().__init__("It passed its time limit without reporting a tour.")
        self.reported = reported


class Watch(NamedTuple):
    """The channel for these messages. Outside a child process, nobody listens."""

    tell: Callable[[Runs | Allowance | Reported], None] = lambda message: None

    @contextmanager
    def running(self, runs: int) -> Iterator[None]:
        self.tell(Runs(runs))
        yield
        self.tell(Runs(0))


UNWATCHED = Watch()
