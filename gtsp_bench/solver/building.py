"""Making the method of each stage of a plan. That builds its matrix or index, and compiles it."""

from dataclasses import replace

from gtsp_bench.model.instance import without_precedence
from gtsp_bench.solver.assignment.start import AssignmentStart
from gtsp_bench.solver.beam.beam_search import BeamSearch
from gtsp_bench.solver.decomposition.chains import ChainedStrokes
from gtsp_bench.solver.decomposition.popmusic import Decomposition
from gtsp_bench.solver.memetic.restarts import (
    MemeticAlgorithm,
    PlainMemeticAlgorithm,
    memetic_on_matrix,
)
from gtsp_bench.solver.method import Method
from gtsp_bench.solver.planning.solver_plan import PlannedStage
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.ruin_recreate.matrix.on_matrix import ruin_recreate_on_matrix
from gtsp_bench.solver.ruin_recreate.points.on_points import RuinRecreateOnPoints
from gtsp_bench.solver.stages.polish import Polish
from gtsp_bench.solver.stages.relaxed_start import RelaxedStart
from gtsp_bench.solver.stages.sequence import InSequence


def build(request: Request, planned: PlannedStage, main: Method | None = None) -> Method:
    """`main` is the last stage of the sequence that this one is in."""
    name, parts = planned
    algorithm = PlainMemeticAlgorithm if parts else MemeticAlgorithm
    match name:
        case "memetic":
            return memetic_on_matrix(request, algorithm)
        case "decomposition":
            return Decomposition(request, algorithm)
        case "ruin_recreate":
            return ruin_recreate_on_matrix(request)
        case "ruin_recreate_on_points":
            return RuinRecreateOnPoints(request)
        case "assignment":
            return AssignmentStart(request, selects_vertices=bool(parts))
        case "beam":
            rival = None if request.parameters.method == name else main  # A forced beam goes on.
            return BeamSearch(request, rival)
        case "chains":
            return ChainedStrokes(request, lambda chained: build(chained, parts[0]))
        case "relaxed_start":
            free = replace(request, instance=without_precedence(request.instance))
            return RelaxedStart(request, build(request, parts[0]), build(free, parts[1]))
        case "polish":
            return Polish(request, build(request, parts[0]))
        case _:
            last = build(request, parts[-1])
            earlier = [build(request, part, last) for part in parts[:-1]]
            return InSequence(request, [*earlier, last])
