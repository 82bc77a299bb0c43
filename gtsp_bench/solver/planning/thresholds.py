"""The thresholds by which a plan is chosen. `make thresholds` measures the step at each."""

from dataclasses import dataclass

from gtsp_bench.solver.tunable import Tunable, tuned


@dataclass(frozen=True)
class Thresholds(Tunable):
    # The most estimated time of Held and Karp's programme: about what loading a search takes.
    seconds_for_subsets: float = tuned(0.3, 0)
    most_clusters_for_balls: int = tuned(12, 0)
    scattered_overlap: float = tuned(0.3, 0, 1)  # Below it, ruin and recreate is chosen.
    most_violations: float = tuned(0.5, 0, 1)  # Past it, the weights count as having no geometry.
    most_clusters: int = tuned(700, 0)  # More are decomposed.
    most_points: int = tuned(5000, 0)  # More get no matrix.
    most_ruled_clusters: int = tuned(1500, 0)  # Nor do more clusters of points with precedence.
    large_cluster: int = tuned(40, 0)  # With more points to a cluster, subproblems thin them out.
    least_assigned_clusters: int = tuned(30, 4)
    least_violations_with_twins: float = tuned(0.5, 0, 1)  # For belief propagation.
    least_relaxed_clusters: int = tuned(400, 0)
    least_plain_vertices: int = tuned(100, 0)  # A smaller TSP is not worth compiling a second EAX.
