"""A plan as data: which stages run, in which order, and which inside another."""

from typing import NamedTuple

EXACT_STAGES = ("held_karp", "balls")
MAIN_METHODS = ("memetic", "decomposition", "ruin_recreate", "ruin_recreate_on_points")
STAGES = (
    *EXACT_STAGES,
    *MAIN_METHODS,
    "plain_eax",
    "assignment",
    "belief_propagation",
    "beam",
    "chains",
    "relaxed_start",
    "polish",
    "rescue",
)


class PlannedStage(NamedTuple):
    name: str
    parts: tuple["PlannedStage", ...] = ()

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.parts))})" if self.parts else self.name


def stage(name: str, *parts: PlannedStage | None) -> PlannedStage:
    return PlannedStage(name, tuple(filter(None, parts)))


def in_sequence(*stages: PlannedStage | None) -> PlannedStage:
    sequence = stage("sequence", *stages)
    return sequence.parts[0] if len(sequence.parts) == 1 else sequence


PROOF = stage("branch_and_cut")
RESCUE = stage("rescue")  # The same, but only while there is no tour without a missing edge.


class SolverPlan(NamedTuple):
    """Each phase runs unless an earlier one has found the optimum."""

    exact: PlannedStage | None
    search: PlannedStage | None = None
    proof: PlannedStage | None = None

    def __str__(self) -> str:
        return str(in_sequence(*self))
