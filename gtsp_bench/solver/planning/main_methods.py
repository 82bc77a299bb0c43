"""Which of the main methods suits a request."""

from gtsp_bench.errors import GtspError
from gtsp_bench.model.weights import points_of
from gtsp_bench.solver.planning.structure import typical_cluster_size
from gtsp_bench.solver.request import Request

_FEW_CLUSTERS = 56  # A short search of so many small ones is always the memetic one.
_SHORT_ITERATIONS = 4000
_SHORT_SECONDS = 0.1


def choose_method(request: Request) -> str:
    """The name of the likeliest that is not left out."""
    names = [_ruin_recreate_for(request), "ruin_recreate"]
    if not request.instance.precedence:
        names = [_favourite(request), "memetic", *names]
    for name in names:
        if name not in request.parameters.left_out:
            return name
    raise GtspError(f"Every method that could search {request.instance.name} is left out.")


def _favourite(request: Request) -> str:
    instance = request.instance
    if instance.m < 3:  # There is only one order, and no structure to measure.
        return "ruin_recreate_on_points" if _needs_no_matrix(request) else "memetic"
    if _can_decompose(request) and request.strokes:
        return "decomposition"
    if request.has_small_clusters and instance.m <= _FEW_CLUSTERS and _is_short(request):
        return "memetic"
    return _by_structure(request)


def _is_short(request: Request) -> bool:
    seconds = request.effort.time_limit
    iterations = request.iterations or _SHORT_ITERATIONS
    return iterations < _SHORT_ITERATIONS or bool(seconds and seconds <= _SHORT_SECONDS)


def _can_decompose(request: Request) -> bool:
    low, _, missing = request.instance.weights.span
    return missing is None and low >= 0


def _ruin_recreate_for(request: Request) -> str:
    return "ruin_recreate_on_points" if _needs_no_matrix(request) else "ruin_recreate"


def _by_structure(request: Request) -> str:
    """A method that crosses tours, or ruin and recreate.

    A crossover passes on orders of clusters, which say little if a cluster could be anywhere. So
    scattered clusters get ruin and recreate, if the triangle inequality roughly holds: without it,
    a removal saves nothing. The decomposition needs to know what is near what, which a matrix shows
    only if the inequality holds.
    """
    instance = request.instance
    limits = request.parameters.choice
    overlap, violations = request.structure
    is_metric = violations < limits.most_violations
    if is_metric and overlap < limits.scattered_overlap:
        return _ruin_recreate_for(request)
    is_points = bool(points_of(instance.weights))
    has_large_clusters = typical_cluster_size(instance) > limits.large_cluster
    has_many_points = is_points and (instance.n > limits.most_points or has_large_clusters)
    knows_nearness = is_points or is_metric or request.twins is not None
    is_large = has_many_points or (instance.m > limits.most_clusters and knows_nearness)
    return "decomposition" if is_large and _can_decompose(request) else "memetic"


def _needs_no_matrix(request: Request) -> bool:
    instance = request.instance
    limits = request.parameters.choice
    has_many_ruled = bool(instance.precedence) and instance.m > limits.most_ruled_clusters
    is_large = has_many_ruled or instance.n > limits.most_points
    return is_large and points_of(instance.weights) is not None
