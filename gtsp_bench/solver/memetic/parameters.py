"""The parameters of the memetic algorithm."""

from dataclasses import dataclass

from gtsp_bench.errors import GtspError
from gtsp_bench.solver.tunable import Tunable, tuned


@dataclass(frozen=True)
class MemeticParameters(Tunable):
    least_size: int = tuned(6, 2, 10_000)  # Of the first population, which measures the speed.
    most_size: int = tuned(300, 2, 10_000)
    patience: int = tuned(2, 1)  # A population has stalled after so many idle generations.
    children: int = tuned(15, 1)  # The most that a pair of parents has.
    neighbours: int = tuned(12, 1, 1000)  # The length of a vertex's list of nearest clusters.
    window: int = tuned(5, 1, 1000)  # The clusters around a change that get CO.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.least_size > self.most_size:
            raise GtspError(f"least_size cannot be above most_size, which is {self.most_size}.")
