"""Puts together the algorithm that a stage names, with its work arrays."""

from typing import Protocol

from gtsp_bench.kernels.graph import Graph, is_symmetric
from gtsp_bench.search.adaptations.basic import new_basic
from gtsp_bench.search.adaptations.global_baselines import new_naive, new_simple
from gtsp_bench.search.adaptations.global_fast import new_fast
from gtsp_bench.search.adaptations.global_refined import new_refined
from gtsp_bench.search.adaptations.local import new_local
from gtsp_bench.search.adaptations.local_published import (
    INSERTION_MARGIN,
    TWO_OPT_MARGIN,
    new_local_insertion,
    new_local_two_opt,
)
from gtsp_bench.search.co_refinements import new_refined_co
from gtsp_bench.search.descent import Adaptation, Descent, Neighbourhood
from gtsp_bench.search.fragments.branch_and_bound import new_branch_and_bound
from gtsp_bench.search.fragments.optimization import FragmentSolver, new_fragment_optimization
from gtsp_bench.search.fragments.pruned_subsets import new_pruned_program
from gtsp_bench.search.fragments.subsets import new_subset_program
from gtsp_bench.search.heuristics import Stage
from gtsp_bench.search.neighbourhoods.insertion import Insertion
from gtsp_bench.search.neighbourhoods.sifted_insertion import new_sifted_insertion
from gtsp_bench.search.neighbourhoods.sifted_two_opt import new_sifted_two_opt
from gtsp_bench.search.neighbourhoods.swap import Swap
from gtsp_bench.search.neighbourhoods.three_opt import ThreeOpt
from gtsp_bench.search.neighbourhoods.two_opt import TwoOpt, new_neighbour_list_two_opt
from gtsp_bench.search.route import Route


class Algorithm(Protocol):
    def improve(self, graph: Graph, route: Route) -> None: ...


def assemble(stage: Stage, graph: Graph, route: Route, steepest: bool) -> Algorithm | None:
    match stage.family:
        case "NN":
            return None
        case "CO":
            reduces, reorders = stage.variant in ("", "3", "4"), stage.variant in ("", "2", "4")
            return new_refined_co(graph, reduces, reorders, only_if_several=not stage.variant)
        case "FO":
            return new_fragment_optimization(
                graph, _fragment_solver(stage, graph), stage.k, steepest, remembers=stage.is_fast
            )
        case "2o" if stage.variant in ("L", "L_co"):
            two_opt = new_local_two_opt(graph, route, with_co=stage.variant == "L_co")
            return Descent(TwoOpt(stays=True, margin=TWO_OPT_MARGIN), two_opt, steepest)
        case "Ins" if stage.variant in ("L", "L_co"):
            insertion = new_local_insertion(graph, route, with_co=stage.variant == "L_co")
            places = Insertion(from_anchor=False, margin=INSERTION_MARGIN)
            return Descent(places, insertion, steepest)
        case "2o" if stage.variant == "G_fast" and is_symmetric(graph):
            fast = new_fast(graph, route)
            return Descent(new_sifted_two_opt(graph, fast), fast, steepest)
        case "Ins" if stage.variant == "G_fast":
            fast = new_fast(graph, route)
            return Descent(new_sifted_insertion(graph, fast), fast, steepest)
    return Descent(_neighbourhood(stage, graph), _adaptation(stage, graph, route), steepest)


def _fragment_solver(stage: Stage, graph: Graph) -> FragmentSolver:
    if stage.variant == "F1":
        return new_branch_and_bound(graph, stage.k)
    return (new_pruned_program if stage.is_fast else new_subset_program)(graph, stage.k)


def _neighbourhood(stage: Stage, graph: Graph) -> Neighbourhood:
    """In the order of exploration that gives the paper's tables."""
    is_global = stage.variant.startswith("G")
    match stage.family:
        case "2o" if stage.variant == "B_adv":
            return new_neighbour_list_two_opt(graph)
        case "2o":
            return TwoOpt(stays=not is_global)
        case "3o":
            return ThreeOpt(stays=not is_global)
        case "Ins":
            return Insertion(from_anchor=is_global)
    return Swap(stays=not is_global)


def _adaptation(stage: Stage, graph: Graph, route: Route) -> Adaptation:
    variant = stage.variant
    match variant:
        case "B" | "B_co" | "B_adv":
            return new_basic(graph, route, with_co=variant == "B_co")
        case "L" | "L_co" | "L_full" | "L_co_full":
            return new_local(graph, route, with_co="_co" in variant)
        case "G_naive":
            return new_naive(graph, route)
        case "G_simple" | "G_nosupport":
            return new_simple(graph, route, with_bound=variant == "G_nosupport")
        case "G_fast":
            return new_fast(graph, route)
    return new_refined(graph, route, with_bound=variant == "G", for_insertion=stage.family == "Ins")
