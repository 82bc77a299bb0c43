"""Every tuning parameter of the solver, in a class for each method.

Pass changed ones in a `Request` to measure what a parameter is worth. docs/solver-results.md says
which instances the defaults were tuned on.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from gtsp_bench.errors import GtspError
from gtsp_bench.solver.validation import GROWTH, NOT_NEGATIVE, SHARE, Range, Validated


@dataclass(frozen=True)
class ChoiceParameters(Validated):
    """The thresholds by which a method is chosen.

    Attributes:
        samples: The clusters that are sampled to estimate the instance's structure.
        neighbours: The length of the neighbour lists that the sample compares.
        compact_overlap: The overlap of neighbour lists above which ruin and recreate does not
            compete.
        scattered_overlap: The overlap below which ruin and recreate is the favourite.
        most_violations: The greatest share of violations of the triangle inequality at which
            ruin and recreate may be the favourite, and a matrix may be decomposed.
        few_clusters: The most small clusters for which a brief search is always the memetic one.
        most_clusters: The most clusters for the memetic algorithm. More are decomposed.
        most_scattered_clusters: The most scattered clusters for it, since those slow it down.
        most_points: The most points of which a whole matrix is made.
        most_ruled_clusters: The most clusters of points with precedence that get a matrix.
        large_cluster: The number of points in a cluster past which the decomposition is used,
            since it thins clusters out.
        large_scattered_cluster: That number of points for scattered clusters.
    """

    ranges: ClassVar = {
        "compact_overlap": SHARE,
        "scattered_overlap": SHARE,
        "most_violations": SHARE,
        "most_clusters": NOT_NEGATIVE,
        "most_scattered_clusters": NOT_NEGATIVE,
        "most_points": NOT_NEGATIVE,
        "large_cluster": NOT_NEGATIVE,
        "large_scattered_cluster": NOT_NEGATIVE,
    }

    samples: int = 48
    neighbours: int = 8
    compact_overlap: float = 0.7
    scattered_overlap: float = 0.3
    most_violations: float = 0.5
    few_clusters: int = 56
    most_clusters: int = 700
    most_scattered_clusters: int = 220
    most_points: int = 5000
    most_ruled_clusters: int = 1500
    large_cluster: int = 40
    large_scattered_cluster: int = 20


@dataclass(frozen=True)
class RaceParameters(Validated):
    """The parameters of the competition between methods.

    Attributes:
        rounds: For each round, every method's share of the budget, and the share by which its cost
            may exceed the least if it is to stay in. The favourite always does.
        least_iterations: The least effort for a race. With less, only the favourite runs.
        seconds_to_compile: The least time limit for which the favourite's rivals are compiled.
    """

    ranges: ClassVar = {
        "rounds": SHARE,
        "least_iterations": NOT_NEGATIVE,
        "seconds_to_compile": NOT_NEGATIVE,
    }

    rounds: tuple[tuple[float, float], ...] = ((0.04, 0.04), (0.12, 0))
    least_iterations: int = 4000
    seconds_to_compile: float = 2


@dataclass(frozen=True)
class MemeticParameters(Validated):
    """The parameters of the memetic algorithm.

    Attributes:
        least_size: The members of the first population, which also measures the speed.
        most_size: The members of the largest population.
        growth: The factor by which populations grow on the way to a much larger one.
        confirming_growth: The factor by which they grow while restarts only confirm the best cost.
        effort_exponent: The time to converge grows with the population to about this power.
        budget_share: The share of the remaining budget that a population is sized to use.
        thinning_share: The last part of that budget, in which a late population is thinned out.
        patience: A population has stalled after so many generations without an improvement.
        children: The most children that a pair of parents has.
        plain_children: The most children in a plain TSP, where they are far quicker to make.
        plain_children_per_iteration: The children that count as one iteration in a plain TSP.
        plain_effort_exponent: The `effort_exponent` of a plain TSP.
        least_plain_vertices: A smaller TSP gets the general algorithm, and needs no more compiling.
        plain_blink: A plain TSP's first members overlook one nearest neighbour in so many.
        neighbours: The length of each vertex's list of nearest clusters.
        scattered_rivals: A vertex whose cluster has more clusters as near as those on its list is
            tried at every place, and not only beside its neighbours.
        window: The clusters around a change that get Cluster Optimization.
    """

    ranges: ClassVar = {
        "least_size": Range(2, 10_000),
        "most_size": Range(2, 10_000),
        "growth": GROWTH,
        "confirming_growth": Range(1, 100),
        "effort_exponent": Range(0.1, 10),
        "plain_effort_exponent": Range(0.1, 10),
        "budget_share": Range(0.01, 1),
        "thinning_share": Range(0.01, 1),
        "least_plain_vertices": NOT_NEGATIVE,
        "plain_blink": Range(2, 10**6),
        "neighbours": Range(1, 1000),
        "scattered_rivals": NOT_NEGATIVE,
        "window": Range(1, 1000),
    }

    least_size: int = 6
    most_size: int = 300
    growth: float = 4
    confirming_growth: float = 1.5
    effort_exponent: float = 1.3
    budget_share: float = 0.85
    thinning_share: float = 0.35
    patience: int = 2
    children: int = 15
    plain_children: int = 20
    plain_children_per_iteration: int = 4
    plain_effort_exponent: float = 1.15
    least_plain_vertices: int = 100
    plain_blink: int = 4
    neighbours: int = 12
    scattered_rivals: int = 48
    window: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.least_size > self.most_size:
            raise GtspError(f"least_size cannot be above most_size, which is {self.most_size}.")


class Rung(NamedTuple):
    """One round of successive halving. Its temperatures are in units of the temperature scale."""

    survivors: float  # The share of the first round's tours that take part.
    hot: float
    cold: float
    share: float  # The round's part of the effort.


@dataclass(frozen=True)
class RuinRecreateParameters(Validated):
    """The parameters of ruin and recreate.

    Attributes:
        rungs: The rounds of successive halving.
        most_tours: The most tours in the first round.
        length_per_tour: A halving gets a tour for every m times this many iterations.
        longest_halving: The most iterations of one halving, in units of m squared. Beyond that,
            starting again gains more.
        full_heat_length: A halving of fewer than m times this many iterations is run cooler,
            since it could not recover from much heat.
        excess_weight: The temperature's scale is this many times the mean tour edge's excess over
            the lightest edge.
        spread_weight: The cap on that scale, in standard deviations of the tour's edges.
        quench_share: The last part of each cooling, which is almost a descent.
        quench_divisor: What the cold temperature is divided by during that part.
        trials_per_iteration: The trials that count as one iteration.
        longest_slice: The most iterations between two looks at the clock.
        neighbours: The length of the list of nearest clusters around which strings are removed.
        most_removed: The most clusters that a trial usually removes.
        most_removed_rarely: The most that it removes one time in `rarely`.
        longest_string: The longest string, if several are removed.
        one_string_in: One trial in so many removes a single string.
        blink: An insertion overlooks one place in so many, so that repeated trials differ.
        two_opt_divisor: What a 2-opt move's threshold is divided by, as nothing repairs that move.
        cell_size: Without a matrix, the side of the grid's cells, in mean edges of the best tour.
        vertices_per_centre: Without a matrix, a new tour is built round the best of some centres.
            One is tried for every so many vertices of a cluster.
        most_centres: The greatest number of centres to try.
    """

    ranges: ClassVar = {
        "rungs": Range(0, 1000),
        "quench_share": SHARE,
        "excess_weight": Range(0, 1000),
        "spread_weight": Range(0, 1000),
        "neighbours": Range(1, 1000),
        "blink": Range(2, 10**6),
        "cell_size": Range(0.01, 1000),
    }

    rungs: tuple[Rung, ...] = (
        Rung(survivors=1, hot=5, cold=1, share=0.3),
        Rung(survivors=0.3, hot=3, cold=0.8, share=0.25),
        Rung(survivors=0.1, hot=2, cold=0.6, share=0.25),
        Rung(survivors=0, hot=1.5, cold=0.25, share=0.2),
    )
    most_tours: int = 32
    length_per_tour: float = 2
    longest_halving: float = 4
    full_heat_length: float = 5
    excess_weight: float = 1.15
    spread_weight: float = 2.6
    quench_share: float = 0.08
    quench_divisor: float = 5
    trials_per_iteration: int = 10
    longest_slice: int = 20
    neighbours: int = 12
    most_removed: int = 25
    most_removed_rarely: int = 50
    rarely: int = 8
    longest_string: int = 8
    one_string_in: int = 3
    blink: int = 32
    two_opt_divisor: int = 3
    cell_size: float = 2.5
    vertices_per_centre: int = 32
    most_centres: int = 16

    def __post_init__(self) -> None:
        super().__post_init__()
        rungs = tuple(Rung(*rung) for rung in self.rungs)
        if not all(rung.hot > 0 and rung.cold > 0 and rung.share > 0 for rung in rungs):
            raise GtspError("rungs must each have temperatures and a share above 0.")
        object.__setattr__(self, "rungs", rungs)


@dataclass(frozen=True)
class PrecedenceParameters(RuinRecreateParameters):
    """The parameters of ruin and recreate under rules of precedence, which has further moves.

    It runs cooler and removes fewer clusters, since they can go back to fewer places.

    Attributes:
        mix: The odds of a removal of strings, a chain of exchanges, a shift and a reversal.
        depth: The most exchanges in a chain.
        longest_segment: The most clusters in the shorter segment of such an exchange.
        longest_block: The most clusters that are shifted.
        farthest_shift: The most clusters that a shifted block passes.
        longest_reversal: The most clusters that are reversed on symmetric weights.
        longest_one_way_reversal: The most clusters that are reversed on asymmetric weights.
        slack: Cluster Optimization follows a trial that misses by less than so many mean edges.
        reach: The clusters on each side of a change that get Cluster Optimization.
        least_relaxed_clusters: The fewest clusters for a further search without the rules.
        clusters_per_rule: With as many for each rule, fewer clusters get that search too.
        relaxed_share: The share of the budget for that search.
        cheap_repair: That search goes on if obeying the rules adds at most this share to its cost.
        further_share: The share of the budget with which it goes on.
        trial_share: The share with which that tour, repaired, and a new one are each tried.
    """

    ranges: ClassVar = {
        **RuinRecreateParameters.ranges,
        "mix": Range(0, 1000),
        "depth": Range(1, 1000),
        "slack": Range(0, 1000),
        "reach": Range(0, 1000),
        "least_relaxed_clusters": NOT_NEGATIVE,
        "relaxed_share": SHARE,
        "cheap_repair": NOT_NEGATIVE,
        "further_share": SHARE,
        "trial_share": SHARE,
    }

    rungs: tuple[Rung, ...] = (
        Rung(survivors=1, hot=5, cold=0.8, share=0.25),
        Rung(survivors=0.3, hot=3, cold=0.5, share=0.25),
        Rung(survivors=0.1, hot=2, cold=0.3, share=0.25),
        Rung(survivors=0, hot=1.2, cold=0.1, share=0.25),
    )
    most_tours: int = 12
    excess_weight: float = 0.4
    spread_weight: float = 0.9
    most_removed: int = 10
    most_removed_rarely: int = 25
    mix: tuple[int, int, int, int] = (2, 6, 6, 2)
    depth: int = 5
    longest_segment: int = 200
    longest_block: int = 20
    farthest_shift: int = 100
    longest_reversal: int = 1000
    longest_one_way_reversal: int = 12
    slack: float = 0.2
    reach: int = 2
    least_relaxed_clusters: int = 400
    clusters_per_rule: int = 30
    relaxed_share: float = 0.2
    cheap_repair: float = 0.03
    further_share: float = 0.65
    trial_share: float = 0.04

    def __post_init__(self) -> None:
        super().__post_init__()
        if not any(self.mix):
            raise GtspError("mix must give some kind of trial odds above 0.")


@dataclass(frozen=True)
class DecompositionParameters(Validated):
    """The parameters of the decomposition. Its subproblems use those of the memetic algorithm.

    Attributes:
        size: The clusters of a subproblem.
        largest_size: The most clusters that subproblems grow to.
        saturation: The iterations for each cluster at which subproblems begin to grow, since more
            effort would find little in them.
        first_iterations: The effort for each subproblem in the first three sweeps.
        effort_growth: The factor by which that effort grows from one later sweep to the next.
        size_growth: The factors by which the size and the effort grow together after that.
        whole_effort: The whole tour becomes one subproblem if the budget that is left holds this
            many iterations for each cluster, times the root of m over `size`.
        plain_whole_effort: The `whole_effort` of a plain TSP.
        most_whole_vertices: The vertices to which the whole tour is thinned out, to fit a matrix.
        whole_choices: The fewest and the most vertices that each cluster keeps in that thinning.
        thinned_whole_share: If it was thinned, its share of what is left. Sweeps get the rest.
        core: The nearest part of a subproblem, in which no other one of a sweep has its seed.
        most_vertices: The vertices to which a subproblem of large clusters is thinned out.
        partners: The nearest stops, between which a large cluster's vertices are then tried.
        batch: The subproblems that are solved together for each thread, so that few threads wait.
        lookahead: The subproblems that are tried, for each thread, to find disjoint ones.
        level_growth: The factor between the stops of one level of the construction and the next.
        construction_share: The share of the budget that the construction may use.
        level_iterations: The effort for each subproblem on the coarse levels, and on the fine ones.
        whole_level: A level of fewer stops is also searched as a whole.
        whole_clumped_level: The most stops of a level with clumps that is searched as a whole.
        whole_level_iterations: The effort for each stop in such a search.
        whole_level_slowdown: The factor by which it is expected to take longer than the last one.
        clump_jump: An edge of more than this many median edges is a jump between clumps.
        clump_share: A level has clumps if its jumps make up more than this share of its length.
        stroke_jump: Strokes are joined anew between edges of more than this many median edges.
        least_strokes: The fewest strokes between two such edges that are joined anew.
    """

    ranges: ClassVar = {
        "size": Range(10, 10_000),
        "largest_size": Range(10, 10_000),
        "effort_growth": Range(1, 100),
        "size_growth": Range(1, 100),
        "whole_effort": NOT_NEGATIVE,
        "plain_whole_effort": NOT_NEGATIVE,
        "most_whole_vertices": NOT_NEGATIVE,
        "thinned_whole_share": SHARE,
        "core": Range(0.01, 1),
        "partners": Range(1, 100),
        "level_growth": Range(2, 100),
        "construction_share": SHARE,
        "whole_level": NOT_NEGATIVE,
        "whole_clumped_level": NOT_NEGATIVE,
        "clump_share": SHARE,
        "least_strokes": Range(3, 10**6),
    }

    size: int = 200
    largest_size: int = 600
    saturation: int = 50
    first_iterations: tuple[int, int, int] = (12, 400, 1300)
    effort_growth: float = 1.4
    size_growth: tuple[float, float] = (1.3, 1.5)
    whole_effort: float = 150
    plain_whole_effort: float = 12
    most_whole_vertices: int = 8000
    whole_choices: tuple[int, int] = (5, 20)
    thinned_whole_share: float = 0.7
    core: float = 0.9
    most_vertices: int = 2000
    partners: int = 6
    batch: int = 4
    lookahead: int = 8
    level_growth: int = 3
    construction_share: float = 0.15
    level_iterations: tuple[int, int] = (300, 150)
    whole_level: int = 1000
    whole_clumped_level: int = 2400
    whole_level_iterations: int = 15
    whole_level_slowdown: float = 8
    clump_jump: float = 4
    clump_share: float = 0.03
    stroke_jump: float = 8
    least_strokes: int = 8


@dataclass(frozen=True)
class AssignmentParameters(Validated):
    """The parameters of the start from the assignment problem.

    Attributes:
        least_clusters: The fewest clusters with asymmetric weights that get it.
        neighbours: The candidate edges that each stop gets at first, and in each pricing.
        most_cycles: The most cycles that are patched, in units of the root of m.
        most_priced: The most stops whose edges are all priced if there is no time limit.
        most_pricings: The most rounds of pricing.
        most_branchings: The most edges that are forbidden, one after another.
        children: The most edges of a cycle that are tried for each of those.
        share: The most of the budget that pricing and branching take.
        close_enough: The gap to the assignment's cost at which the default effort ends.
    """

    ranges: ClassVar = {
        "least_clusters": Range(4, 10**9),
        "neighbours": Range(2, 100),
        "share": SHARE,
        "close_enough": SHARE,
    }

    least_clusters: int = 30
    neighbours: int = 12
    most_cycles: float = 2
    most_priced: int = 10_000
    most_pricings: int = 30
    most_branchings: int = 100
    children: int = 32
    share: float = 0.5
    close_enough: float = 5e-4


@dataclass(frozen=True)
class SelectionParameters(Validated):
    """The parameters of belief propagation, which chooses the vertices for the assignment problem.

    Attributes:
        least_violations: The least share of violations of the triangle inequality for it.
        least_violations_with_twins: The same where vertices have twins, which help its rivals.
        neighbours: The lightest edges from each vertex that it considers.
        temperatures: The range of its temperatures, in typical steps between those edges.
        noise: The standard deviation by which a draw changes the logarithm of each edge's odds.
        reinforcement: The logarithm of the factor by which an unlikely vertex loses in a draw.
        first_steps: The steps of the first draw. Each further one has twice as many.
        most_steps: The most steps of a draw.
        steps_per_cluster: The most for each cluster, since few clusters gain more from more draws.
        more_cycles: The factor by which a draw may pass the assignment's `most_cycles`.
        steps_per_assignment: The steps that take about as long as the assignment after a draw.
        messages_per_iteration: The edges times the steps that count as one iteration.
        share: The most of the budget that the draws take.
    """

    ranges: ClassVar = {
        "least_violations": SHARE,
        "least_violations_with_twins": SHARE,
        "neighbours": Range(2, 100),
        "temperatures": Range(0.001, 1000),
        "noise": Range(0, 10),
        "reinforcement": Range(0, 40),
        "first_steps": Range(100, 10**6),
        "most_steps": Range(100, 10**6),
        "share": SHARE,
    }

    least_violations: float = 0.3
    least_violations_with_twins: float = 0.5
    neighbours: int = 10
    temperatures: tuple[float, float] = (0.4, 1.6)
    noise: float = 0.5
    reinforcement: float = 30
    first_steps: int = 125
    most_steps: int = 1000
    steps_per_cluster: int = 4
    more_cycles: float = 3
    steps_per_assignment: int = 100
    messages_per_iteration: int = 8000
    share: float = 0.6


@dataclass(frozen=True)
class BeamParameters(Validated):
    """The parameters of beam search.

    Attributes:
        most_vertices: The most vertices of an instance that gets it.
        first_width: The paths of the first beam, which also measures the speed.
        branching: The nearest vertices by which each path is extended.
        most_paths: The most paths of all lengths together, which limits its memory.
        paths_per_iteration: The paths that count as one iteration.
        share: The share of the budget for the beams. The rest improves their best tour.
        balanced_edges: The lightest edges to and from each vertex that set the potentials.
        balancing_steps: The steps of Sinkhorn's scaling.
        temperature: The temperature of that scaling, in typical differences between light edges.
    """

    ranges: ClassVar = {
        "most_vertices": Range(0, 30_000),
        "branching": Range(1, 100),
        "most_paths": Range(1, 10**9),
        "temperature": Range(0.001, 1000),
        "share": SHARE,
    }

    most_vertices: int = 2500
    first_width: int = 32
    branching: int = 4
    most_paths: int = 30_000_000
    paths_per_iteration: int = 200
    share: float = 0.85
    balanced_edges: int = 16
    balancing_steps: int = 60
    temperature: float = 0.3


@dataclass(frozen=True)
class Parameters(Validated):
    """The parameters of the whole solver.

    Attributes:
        method: A name from `choice.METHODS`, or None to let those compete that could suit.
        base_iterations: Without a limit, a search ends after this many iterations and those below.
        iterations_per_cluster: The further iterations for each cluster.
        small_base_iterations: A few small clusters with some geometry need fewer: this many and
            those below.
        small_iterations_per_cube: Their further iterations, as a multiple of m cubed.
        small_cluster: The most vertices that such clusters have on average.
        confirmations: The restarts that end such a search early by coming to the best cost.
        nearest_neighbour_lead: Tours are built by nearest neighbour if its first tour is shorter
            by this share. Otherwise they are built by random insertion, which varies more.
        share_before_proof: The most of a time limit that the search before a proof may use, and
            likewise the exact method for a few large clusters before a search.
        clusters_of_short_proof: With more clusters, the default effort before a proof grows with
            the square of their number.
        most_effort_before_proof: The greatest factor by which it grows.
        seconds_for_balls: The most estimated time of that method.
        most_clusters_for_balls: The most clusters for that method.
        seconds_for_subsets: The most estimated time of Held and Karp's programme. It is about what
            loading the compiled search and running it would take.
        seconds_always_exact: The estimated time up to which that programme runs at any effort.
        seconds_per_iteration: The time that it may take for each iteration of an explicit effort.
        least_iterations: The iterations that a brief search makes even after its time is up.
        most_brief_seconds: The longest time limit of a brief search, which runs in the caller's own
            thread and has no race.
        most_brief_iterations: The most iterations of a brief search without a time limit.
        most_brief_vertices: The most vertices of an instance that is searched briefly.
    """

    ranges: ClassVar = {
        "iterations_per_cluster": NOT_NEGATIVE,
        "nearest_neighbour_lead": SHARE,
        "share_before_proof": Range(0.01, 1),
        "seconds_for_balls": NOT_NEGATIVE,
        "most_clusters_for_balls": NOT_NEGATIVE,
        "seconds_for_subsets": NOT_NEGATIVE,
    }

    method: str | None = None
    base_iterations: int = 2000
    iterations_per_cluster: int = 100
    small_base_iterations: int = 400
    small_iterations_per_cube: float = 0.02
    small_cluster: float = 5
    confirmations: int = 3
    nearest_neighbour_lead: float = 0.1
    share_before_proof: float = 0.3
    clusters_of_short_proof: int = 60
    most_effort_before_proof: int = 16
    seconds_for_balls: float = 2
    most_clusters_for_balls: int = 12
    seconds_for_subsets: float = 0.3
    seconds_always_exact: float = 0.004
    seconds_per_iteration: float = 1e-5
    least_iterations: int = 100
    most_brief_seconds: float = 0.1
    most_brief_iterations: int = 10_000
    most_brief_vertices: int = 1000
    choice: ChoiceParameters = ChoiceParameters()
    race: RaceParameters = RaceParameters()
    memetic: MemeticParameters = MemeticParameters()
    ruin_recreate: RuinRecreateParameters = RuinRecreateParameters()
    precedence: PrecedenceParameters = PrecedenceParameters()
    decomposition: DecompositionParameters = DecompositionParameters()
    assignment: AssignmentParameters = AssignmentParameters()
    selection: SelectionParameters = SelectionParameters()
    beam: BeamParameters = BeamParameters()
