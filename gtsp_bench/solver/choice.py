"""The table of methods, and the choice of those that compete for an instance."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from gtsp_bench.errors import GtspError
from gtsp_bench.kernels.compiler import NotCachedError, only_from_the_cache
from gtsp_bench.model.instance import without_precedence
from gtsp_bench.model.weights import points_of
from gtsp_bench.solver.assignment.start import AssignmentStart
from gtsp_bench.solver.beam.beam_search import BeamSearch
from gtsp_bench.solver.decomposition.popmusic import Decomposition
from gtsp_bench.solver.memetic.restarts import memetic_on_matrix
from gtsp_bench.solver.method import Method, Request
from gtsp_bench.solver.normal_form import InNormalForm, normal_form
from gtsp_bench.solver.race import MethodRace
from gtsp_bench.solver.relaxed_start import RelaxedStart
from gtsp_bench.solver.ruin_recreate.matrix.on_matrix import ruin_recreate_on_matrix
from gtsp_bench.solver.ruin_recreate.points.on_points import RuinRecreateOnPoints
from gtsp_bench.solver.structure import structure_of, typical_cluster_size

METHODS: dict[str, Callable[[Request], Method]] = {
    "memetic": memetic_on_matrix,
    "decomposition": Decomposition,
    "ruin_recreate": ruin_recreate_on_matrix,
    "ruin_recreate_on_points": RuinRecreateOnPoints,
}
METHODS_FOR_PRECEDENCE = ("ruin_recreate", "ruin_recreate_on_points")


def require_known_method(name: object) -> None:
    if name not in (None, *METHODS):
        raise GtspError(f"Unknown method {name!r}. There are {', '.join(METHODS)}.")


def new_method(request: Request, may_compile_all: bool = False) -> Method:
    """The method for a request's normal form."""
    form = normal_form(request)
    method = _method_for(form.request, may_compile_all)
    return method if form.request is request else InNormalForm(form, method)


def _method_for(request: Request, may_compile_all: bool) -> Method:
    """The method, or the race of several. A short call compiles only the first of them."""
    forced = request.parameters.method
    require_known_method(forced)
    if forced and request.instance.precedence and forced not in METHODS_FOR_PRECEDENCE:
        raise GtspError(f"The method {forced} cannot obey precedence; ruin_recreate can.")
    if forced:
        return METHODS[forced](request)
    seconds = request.effort.time_limit
    is_short = seconds is not None and seconds < request.parameters.race.seconds_to_compile

    def if_affordable(name: str, asked: Request) -> Method | None:
        if may_compile_all or not is_short:
            return METHODS[name](asked)
        with suppress(NotCachedError), only_from_the_cache():
            return METHODS[name](asked)
        return None

    favourite, *rivals = choose_methods(request)
    method = METHODS[favourite](request)
    if _suits_assignment(request):
        return _after_assignment(request, method)
    has_beam = _suits_beam_search(request)
    if has_beam:
        method = _against_beam_search(request, method)
    if _suits_relaxed_start(request):
        free = replace(request, instance=without_precedence(request.instance))
        is_assigned = _suits_assignment(free)
        may_pay = is_assigned or not has_beam  # Local search alone is no match for the beam.
        if may_pay and (relaxed := if_affordable(choose_methods(free)[0], free)):
            if is_assigned:
                relaxed = _after_assignment(free, relaxed)
            return RelaxedStart(request, method, relaxed)
    if has_beam:
        return method
    others = (if_affordable(name, request) for name in rivals)
    return _race(request, [method, *filter(None, others)])


def _after_assignment(request: Request, method: Method) -> Method:
    """A short trial cannot tell whether the beam does better on clusters, so it comes after."""
    if request.instance.n > request.instance.m and _suits_beam_search(request):
        method = _against_beam_search(request, method)
    return AssignmentStart(request, method)


def _against_beam_search(request: Request, method: Method) -> Method:
    return _race(request, [BeamSearch(request, method), method])


def _has_no_time_for_trials(request: Request) -> bool:
    race = request.parameters.race
    iterations = request.iterations
    seconds = request.effort.time_limit
    if seconds and seconds <= request.parameters.most_brief_seconds:
        return True
    return iterations is not None and iterations < race.least_iterations


def _race(request: Request, methods: list[Method]) -> Method:
    if len(methods) == 1 or _has_no_time_for_trials(request):
        return methods[0]
    return MethodRace(request, methods)


def _suits_assignment(request: Request) -> bool:
    """With several vertices to a cluster, it pays only where local search does little."""
    instance = request.instance
    if instance.is_symmetric or instance.precedence or request.strokes:
        return False
    if instance.m < request.parameters.assignment.least_clusters:
        return False
    if instance.m == instance.n:
        return True
    limits = request.parameters.choice
    overlap, violations = request.structure
    selection = request.parameters.selection
    if request.twins is not None:
        return violations >= selection.least_violations_with_twins
    has_violations = violations >= selection.least_violations
    if instance.m > limits.most_clusters:
        return has_violations or points_of(instance.weights) is not None
    if not has_violations:
        return False
    # A crossover does as well on clusters that are compact both where visits begin and end.
    if overlap < limits.scattered_overlap:
        return True
    backwards = structure_of(instance, limits.samples, limits.neighbours, backwards=True)
    return backwards.overlap < limits.scattered_overlap


def _suits_beam_search(request: Request) -> bool:
    return request.instance.n <= request.parameters.beam.most_vertices and request.is_unstructured


def _suits_relaxed_start(request: Request) -> bool:
    """Many clusters get it, and so do fewer under so few rules that they hardly change the tour."""
    instance = request.instance
    parameters = request.parameters.precedence
    has_few_rules = len(instance.precedence) * parameters.clusters_per_rule <= instance.m
    is_large = instance.m >= parameters.least_relaxed_clusters
    return bool(instance.precedence) and (is_large or has_few_rules)


def choose_methods(request: Request) -> list[str]:
    """The names of the methods that could suit a request, with the likeliest first."""
    instance = request.instance
    if instance.precedence:
        return [_ruin_recreate_for(request)]
    if instance.m < 3:  # There is only one order, and no structure to measure.
        return ["ruin_recreate_on_points"] if _needs_no_matrix(request) else ["memetic"]
    if _can_decompose(request) and request.strokes:
        return _methods_for_strokes(request)
    is_small = request.has_small_clusters and instance.m <= request.parameters.choice.few_clusters
    if is_small and _has_no_time_for_trials(request):
        return ["memetic"]
    names = _methods_by_structure(request)
    return names[:1] if _has_no_time_for_trials(request) else names


def _can_decompose(request: Request) -> bool:
    low, _, missing = request.instance.weights.span
    return missing is None and low >= 0


def _ruin_recreate_for(request: Request) -> str:
    return "ruin_recreate_on_points" if _needs_no_matrix(request) else "ruin_recreate"


def _methods_for_strokes(request: Request) -> list[str]:
    """The decomposition takes them as a symmetric problem, but cannot turn one at a fixed end."""
    ends = request.ends
    may_turn = not ends.closed and max(len(ends.start), len(ends.end)) > 1
    if may_turn and request.instance.m <= request.parameters.choice.most_clusters:
        return ["decomposition", "memetic"]
    return ["decomposition"]


def _methods_by_structure(request: Request) -> list[str]:
    """A method that crosses tours, ruin and recreate, or both.

    A crossover passes on orders of clusters, which say little if a cluster could be anywhere. So
    the more scattered the clusters, the likelier is ruin and recreate, if the triangle inequality
    roughly holds: without it, a removal saves nothing. The decomposition needs to know what is near
    what, which a matrix shows only if the inequality holds.
    """
    instance = request.instance
    limits = request.parameters.choice
    overlap, violations = request.structure
    is_metric = violations < limits.most_violations
    is_points = bool(points_of(instance.weights))
    is_scattered = is_metric and overlap < limits.scattered_overlap
    most_clusters = limits.most_scattered_clusters if is_scattered else limits.most_clusters
    large_cluster = limits.large_scattered_cluster if is_scattered else limits.large_cluster
    has_large_clusters = typical_cluster_size(instance) > large_cluster
    has_many_points = is_points and (instance.n > limits.most_points or has_large_clusters)
    knows_nearness = is_points or is_metric or request.twins is not None
    is_large = has_many_points or (instance.m > most_clusters and knows_nearness)
    crossing = "decomposition" if is_large and _can_decompose(request) else "memetic"
    if is_scattered:
        return [_ruin_recreate_for(request), crossing]
    if overlap > limits.compact_overlap or request.twins is not None:
        return [crossing]
    return [crossing, _ruin_recreate_for(request)]


def _needs_no_matrix(request: Request) -> bool:
    instance = request.instance
    limits = request.parameters.choice
    has_many_ruled = bool(instance.precedence) and instance.m > limits.most_ruled_clusters
    is_large = has_many_ruled or instance.n > limits.most_points
    return is_large and points_of(instance.weights) is not None
