"""The parameters of the decomposition. Its subproblems use those of the memetic algorithm."""

from dataclasses import dataclass

from gtsp_bench.solver.tunable import Tunable, tuned


@dataclass(frozen=True)
class DecompositionParameters(Tunable):
    size: int = tuned(200, 10, 10_000)  # The clusters of a subproblem.
    largest_size: int = tuned(600, 10, 10_000)  # What subproblems grow to.
    most_vertices: int = tuned(2000, 1)  # A subproblem of large clusters is thinned out to these.
    whole_level: int = tuned(1000, 0)  # A level of fewer stops is also searched as a whole.
