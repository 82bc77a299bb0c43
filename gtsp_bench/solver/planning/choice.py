"""Choosing the plan for a request, from the request alone."""

import importlib.util
import math
import re
from dataclasses import replace

from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import without_precedence
from gtsp_bench.model.weights import points_of
from gtsp_bench.proof import balls, held_karp
from gtsp_bench.solver.planning.main_methods import choose_method
from gtsp_bench.solver.planning.solver_plan import (
    EXACT_STAGES,
    MAIN_METHODS,
    PROOF,
    RESCUE,
    PlannedStage,
    SolverPlan,
    in_sequence,
    stage,
)
from gtsp_bench.solver.planning.structure import structure_of
from gtsp_bench.solver.request import Request

MOST_PROVABLE_VERTICES = 3000
_SECONDS_ALWAYS_EXACT = 0.004  # Held and Karp's programme gets these at any effort.
_SECONDS_PER_ITERATION = 1e-5  # What it may take for each iteration of an explicit effort.
_LEAST_VIOLATIONS = 0.3  # For belief propagation.
_MOST_BEAM_VERTICES = 2500
_CLUSTERS_PER_RULE = 30  # With so few rules, any number of clusters gets the relaxed start.
_LEAST_CHAINED_STROKES = 100
# A search is unlikely to end at a local optimum with less effort for each cluster than this.
_LOW_ITERATIONS = 20
_LOW_SECONDS = 0.001
_LEAST_POLISHED_CLUSTERS = 100


def choose_plan(request: Request, prove: bool = False) -> SolverPlan:
    forced = request.parameters.method
    exact = _exact_stage(request, prove) if forced in (None, *EXACT_STAGES) else None
    plan = SolverPlan(exact)
    if exact != stage("held_karp") and forced not in EXACT_STAGES:
        plan = SolverPlan(exact, _whole_search(request.in_normal_form), _proof(request, prove))
    if forced and forced not in re.findall(r"\w+", str(plan)):
        raise GtspError(f"The method {forced} cannot be used on {request.instance.name}.")
    return plan


def _wants(request: Request, name: str, pays: bool = True) -> bool:
    """Whether a stage that could run is to run."""
    parameters = request.parameters
    return name == parameters.method or (pays and name not in parameters.left_out)


def _exact_stage(request: Request, prove: bool) -> PlannedStage | None:
    instance = request.instance
    forced = request.parameters.method
    thresholds = request.parameters.choice
    if instance.m == 1 or (forced != "balls" and _suits_held_karp(request, prove)):
        return stage("held_karp")
    pays = instance.m <= thresholds.most_clusters_for_balls and not forced
    return stage("balls") if _wants(request, "balls", pays) and balls.applies_to(instance) else None


def _suits_held_karp(request: Request, prove: bool) -> bool:
    if not _wants(request, "held_karp"):
        return False
    instance = request.instance
    effort = request.effort
    allowed = effort.time_limit or math.inf
    usual = request.parameters.choice.seconds_for_subsets
    # With precedence, the programme proves far more than branch and cut does.
    most = allowed / 2 if prove and instance.precedence else usual
    if is_forced := bool(request.parameters.method):
        most = math.inf
    estimate = held_karp.estimated_seconds(instance, request.problem, most)
    if effort.iterations:
        allowed = min(allowed, effort.iterations * _SECONDS_PER_ITERATION)
    is_allowed = prove or allowed >= usual or is_forced
    needed = held_karp.compiled_seconds(instance, estimate)
    return estimate < math.inf and (is_allowed or needed <= max(allowed, _SECONDS_ALWAYS_EXACT))


def _whole_search(request: Request) -> PlannedStage:
    if (forced := request.parameters.method) in MAIN_METHODS:
        if request.instance.precedence and not forced.startswith("ruin_recreate"):
            raise GtspError(f"The method {forced} cannot obey precedence; ruin_recreate can.")
        return _main_method(request, forced)
    search = _search(request)
    if _can_polish(request) and _wants(request, "polish", _has_low_effort(request)):
        return stage("polish", search)
    return search


def _proof(request: Request, prove: bool) -> PlannedStage | None:
    instance = request.instance
    if instance.n > MOST_PROVABLE_VERTICES:
        return None
    if prove:
        return PROOF
    can_rescue = instance.weights.span.missing and importlib.util.find_spec("highspy")
    is_wanted = _wants(request, "rescue", pays=not request.effort.iterations)
    return RESCUE if can_rescue and is_wanted else None


def _search(request: Request) -> PlannedStage:
    assignment = _assignment(request)
    beam = _beam(request)
    search = _main_method(request, choose_method(request))
    if relaxed := _relaxed_search(request, has_beam=bool(beam)):
        return stage("relaxed_start", in_sequence(beam, search), relaxed)
    return in_sequence(assignment, beam, _chains(request), search)


def _beam(request: Request) -> PlannedStage | None:
    """A TSP without rules does as well by a crossover, or by the assignment problem."""
    instance = request.instance
    pays = bool(instance.n > instance.m or instance.precedence) and request.is_unstructured
    can_run = instance.m > 1 and instance.n <= _MOST_BEAM_VERTICES
    return stage("beam") if can_run and _wants(request, "beam", pays) else None


def _main_method(request: Request, name: str) -> PlannedStage:
    """A symmetric TSP, as the decomposition can make of strokes, has a crossover of its own."""
    instance = request.instance
    is_tsp = instance.m == instance.n and instance.is_symmetric
    can_be_plain = is_tsp or (name == "decomposition" and request.strokes)
    if name.startswith("ruin_recreate") or not can_be_plain or instance.weights.span.missing:
        return stage(name)
    is_large = instance.n >= request.parameters.choice.least_plain_vertices
    crossover = stage("plain_eax") if _wants(request, "plain_eax", is_large) else None
    return stage(name, crossover)


def _assignment(request: Request) -> PlannedStage | None:
    instance = request.instance
    if instance.is_symmetric or instance.precedence or request.strokes or instance.m < 4:
        return None
    has_choices = instance.n > instance.m
    pays = instance.m >= request.parameters.choice.least_assigned_clusters
    pays = pays and (not has_choices or _local_search_does_little(request))
    is_part_forced = request.parameters.method == "belief_propagation"
    if not (_wants(request, "assignment", pays) or is_part_forced):
        return None
    selects = has_choices and _wants(request, "belief_propagation")
    selection = stage("belief_propagation") if selects else None
    return stage("assignment", selection)


def _local_search_does_little(request: Request) -> bool:
    instance = request.instance
    thresholds = request.parameters.choice
    overlap, violations = request.structure
    if request.twins is not None:
        return violations >= thresholds.least_violations_with_twins
    has_violations = violations >= _LEAST_VIOLATIONS
    if instance.m > thresholds.most_clusters:
        return has_violations or points_of(instance.weights) is not None
    if not has_violations:
        return False
    # A crossover does as well on clusters that are compact both where visits begin and end.
    if overlap < thresholds.scattered_overlap:
        return True
    return structure_of(instance, backwards=True).overlap < thresholds.scattered_overlap


def _relaxed_search(request: Request, has_beam: bool) -> PlannedStage | None:
    """The search without the rules: for many clusters, or rules too few to change the tour much."""
    instance = request.instance
    if not instance.precedence:
        return None
    free = replace(request, instance=without_precedence(instance))
    has_few_rules = len(instance.precedence) * _CLUSTERS_PER_RULE <= instance.m
    pays = has_few_rules or instance.m >= request.parameters.choice.least_relaxed_clusters
    if pays and has_beam:
        pays = bool(_assignment(free))  # Local search alone is no match for the beam.
    return _search(free) if _wants(request, "relaxed_start", pays) else None


def _chains(request: Request) -> PlannedStage | None:
    can_chain = request.strokes and not request.instance.precedence
    if not can_chain or request.instance.m < 4 or request.instance.weights.span.missing:
        return None
    if not _wants(request, "chains", request.instance.m >= _LEAST_CHAINED_STROKES):
        return None
    return stage("chains", _main_method(request, "decomposition"))


def _can_polish(request: Request) -> bool:
    """The paper's searches know a closed tour on a matrix, whose start is at most a cluster."""
    instance = request.instance
    is_free = request.ends.closed and len(request.problem.vertices) == instance.n
    fits = instance.m > 3 and instance.n <= request.parameters.choice.most_points
    return is_free and fits and not instance.precedence


def _has_low_effort(request: Request) -> bool:
    m = request.instance.m
    effort = request.effort
    has_few_iterations = (effort.iterations or math.inf) < _LOW_ITERATIONS * m
    has_little_time = (effort.time_limit or math.inf) < _LOW_SECONDS * m
    is_worth_polishing = _LEAST_POLISHED_CLUSTERS <= m < request.instance.n
    return is_worth_polishing and (has_few_iterations or has_little_time)
