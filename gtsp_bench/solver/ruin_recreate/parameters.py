"""The parameters of ruin and recreate."""

from dataclasses import dataclass

from gtsp_bench.solver.tunable import Tunable, tuned


@dataclass(frozen=True)
class RuinRecreateParameters(Tunable):
    most_tours: int = tuned(32, 1)  # In the first round of a halving.
    # The temperature's scale is this many times the mean tour edge's excess over the lightest edge.
    excess_weight: float = tuned(1.15, 0, 1000)
    most_removed: int = tuned(25, 1)  # The clusters that a trial usually removes.
    most_removed_rarely: int = tuned(50, 1)
    longest_string: int = tuned(8, 1)  # If several are removed.
    neighbours: int = tuned(12, 1, 1000)  # The nearest clusters, around which strings are removed.
    blink: int = tuned(32, 2)  # An insertion overlooks one place in so many, so that trials differ.


@dataclass(frozen=True)
class PrecedenceParameters(RuinRecreateParameters):
    """Under rules it runs cooler and removes fewer clusters, since they have fewer places to go."""

    most_tours: int = tuned(12, 1)
    excess_weight: float = tuned(0.4, 0, 1000)
    most_removed: int = tuned(10, 1)
    most_removed_rarely: int = tuned(25, 1)
    depth: int = tuned(5, 1, 1000)  # The most exchanges in a chain.
