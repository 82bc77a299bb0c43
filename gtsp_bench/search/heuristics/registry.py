"""The one table from a heuristic's name to the algorithm, with its work arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.search.adaptations.basic import new_basic
from gtsp_bench.search.adaptations.global_baselines import new_naive, new_simple
from gtsp_bench.search.adaptations.global_fast import new_fast
from gtsp_bench.search.adaptations.global_refined import new_refined
from gtsp_bench.search.adaptations.local import new_local
from gtsp_bench.search.adaptations.local_published import new_local_insertion, new_local_two_opt
from gtsp_bench.search.co_refinements import new_refined_co
from gtsp_bench.search.descent import Adaptation, Descent, Neighbourhood
from gtsp_bench.search.fragments.branch_and_bound import new_branch_and_bound
from gtsp_bench.search.fragments.optimization import FragmentSolver, new_fragment_optimization
from gtsp_bench.search.fragments.pruned_subsets import new_pruned_program
from gtsp_bench.search.fragments.subsets import new_subset_program
from gtsp_bench.search.listing.move_table import MoveTable
from gtsp_bench.search.neighbourhoods.insertion import Insertion
from gtsp_bench.search.neighbourhoods.prefiltered_insertion import new_prefiltered_insertion
from gtsp_bench.search.neighbourhoods.prefiltered_two_opt import new_prefiltered_two_opt
from gtsp_bench.search.neighbourhoods.sliding import new_sliding
from gtsp_bench.search.neighbourhoods.swap import Swap
from gtsp_bench.search.neighbourhoods.tabled import Tabled
from gtsp_bench.search.neighbourhoods.three_opt import new_three_opt
from gtsp_bench.search.neighbourhoods.two_opt import TwoOpt, new_listed_two_opt
from gtsp_bench.search.route import Route
from gtsp_bench.search.weight_layouts import new_co_on_cluster_blocks, new_co_on_vertex_matrix

LARGEST_K_FOR_F1 = 5

NewSolver = Callable[[Graph, int], FragmentSolver]


class Algorithm(Protocol):
    def improve(self, graph: Graph, route: Route) -> None: ...


class Setting(NamedTuple):
    """What an algorithm is made for."""

    graph: Graph
    route: Route
    steepest: bool  # It takes the best improvement, not the first.
    k: int  # The length of FO's fragments.
    numbers: np.ndarray  # The instance's number for each of the graph's vertices.


class Definition(NamedTuple):
    description: str
    new: Callable[[Setting], Algorithm | None]


# Each of these goes with each of the adaptations below. A Global search explores in another order.
NEIGHBOURHOODS: dict[str, tuple[str, Callable[[Graph, bool], Neighbourhood]]] = {
    "2o": ("2-opt", lambda graph, is_global: TwoOpt(stays=not is_global)),
    "3o": ("3-opt", lambda graph, is_global: new_three_opt(graph, stays=not is_global)),
    "Ins": ("Insertion", lambda graph, is_global: Insertion(from_anchor=is_global)),
    "Swap": ("Swap", lambda graph, is_global: Swap(not is_global, new_sliding(graph))),
}
ADAPTATIONS: dict[str, tuple[str, Callable[..., Adaptation]]] = {
    "B": ("Basic: keeps the vertices", new_basic),
    "B_co": ("Basic, with CO after each move", partial(new_basic, with_co=True)),
    "L": ("Local: reselects the vertices that a move affects", new_local),
    "L_co": ("Local, with CO after each move", partial(new_local, with_co=True)),
    "G": (
        "Global: the best vertices for every candidate, with the paper's refinements",
        new_refined,
    ),
    "G_fast": ("Global by potentials: the same tour, sooner", new_fast),
    "G_nobound": ("Global without the lower bound", partial(new_refined, with_bound=False)),
    "G_naive": ("Global by a full CO on every candidate", new_naive),
}


def _search(
    family: str,
    variant: str,
    text: str = "",
    adaptation: Callable[[Graph, Route], Adaptation] | None = None,
    neighbourhood: Callable[[Graph, Any], Neighbourhood] | None = None,
) -> Definition:
    """A neighbourhood with an adaptation, either of which may give way to a specialised one."""
    title, usual_moves = NEIGHBOURHOODS[family]
    usual_text, usual_adaptation = ADAPTATIONS[variant]
    new_adaptation = adaptation or usual_adaptation

    def new(setting: Setting) -> Algorithm:
        by = new_adaptation(setting.graph, setting.route)
        if neighbourhood:
            moves = neighbourhood(setting.graph, by)
        else:
            moves = usual_moves(setting.graph, variant.startswith("G"))
        return Descent(moves, by, setting.steepest)

    return Definition(f"{title}, {text or usual_text}", new)


def new_tabled_search(setting: Setting, table: MoveTable, variant: str) -> Algorithm:
    """A user's neighbourhood with one of the adaptations."""
    _, new_adaptation = ADAPTATIONS[variant]
    stays = not variant.startswith("G")
    moves = Tabled(stays, table.rows, table.starts, new_sliding(setting.graph))
    return Descent(moves, new_adaptation(setting.graph, setting.route), setting.steepest)


def _published(
    family: str, adaptation: Callable[..., Adaptation], moves: Neighbourhood
) -> dict[str, Definition]:
    """The Local searches that the paper measured, and their twins with every move."""
    text = "Local as published"
    with_co = partial(adaptation, with_co=True)
    return {
        f"{family}_L": _search(
            family, "L", f"{text}: without the shortest moves", adaptation, lambda *_: moves
        ),
        f"{family}_L_co": _search(
            family, "L_co", f"{text}, with CO after each move", with_co, lambda *_: moves
        ),
        f"{family}_L_full": _search(family, "L", "Local with every move"),
        f"{family}_L_co_full": _search(family, "L_co", "Local with every move, and CO after each"),
    }


def _co(description: str, reduces: bool, reorders: bool, is_hybrid: bool = False) -> Definition:
    return Definition(
        description, lambda setting: new_refined_co(setting.graph, reduces, reorders, is_hybrid)
    )


def _fo(description: str, short: NewSolver, long: NewSolver, skips: bool = False) -> Definition:
    """Fragment Optimization, with one solver for short fragments and one for long ones."""

    def new(setting: Setting) -> Algorithm:
        new_solver = short if setting.k <= LARGEST_K_FOR_F1 else long
        solver = new_solver(setting.graph, setting.k)
        return new_fragment_optimization(setting.graph, solver, setting.k, setting.steepest, skips)

    return Definition(description, new)


_F1 = new_branch_and_bound
_F2 = new_subset_program
_PRUNED = new_pruned_program
_SIMPLE = "Global, reusing paths but with no"

HEURISTICS = {
    "NN": Definition("Nearest neighbour, the start of all the others", lambda *_: None),
    "CO": _co(
        "Cluster Optimization, the paper's hybrid", reduces=True, reorders=True, is_hybrid=True
    ),
    "CO_1": _co("CO from the smallest cluster", reduces=False, reorders=False),
    "CO_2": _co("CO_1 with the improved order of calculations", reduces=False, reorders=True),
    "CO_3": _co("CO_1 with first-cluster reduction", reduces=True, reorders=False),
    "CO_4": _co("CO_1 with both", reduces=True, reorders=True),
    "CO_matrix": Definition(
        "CO_1 in scalar code, on one matrix of all the vertices",
        lambda setting: new_co_on_vertex_matrix(setting.graph, setting.numbers),
    ),
    "CO_blocks": Definition(
        "CO_1 in scalar code, on a matrix for each pair of clusters",
        lambda setting: new_co_on_cluster_blocks(setting.graph),
    ),
    **{f"{n}_{a}": _search(n, a) for n in NEIGHBOURHOODS for a in ADAPTATIONS},
    **_published("2o", new_local_two_opt, TwoOpt(stays=True, margin=1)),
    **_published("Ins", new_local_insertion, Insertion(from_anchor=False, margin=2)),
    "Ins_G": _search("Ins", "G", adaptation=partial(new_refined, for_insertion=True)),
    "Ins_G_fast": _search("Ins", "G_fast", neighbourhood=new_prefiltered_insertion),
    "2o_G_fast": _search("2o", "G_fast", neighbourhood=new_prefiltered_two_opt),
    "2o_B_adv": _search(
        "2o",
        "B",
        "Basic, by neighbour lists; symmetric instances only",
        neighbourhood=new_listed_two_opt,
    ),
    "2o_G_simple": _search("2o", "G", f"{_SIMPLE} bound and no supporting cluster", new_simple),
    "2o_G_nosupport": _search(
        "2o", "G", f"{_SIMPLE} supporting cluster", partial(new_simple, with_bound=True)
    ),
    "FO_k": _fo("Fragment Optimization of k clusters: F1 up to k = 5, then F2", _F1, _F2),
    "FO_k_fast": _fo("FO_k with pruning: the same tour, sooner", _F1, _PRUNED, skips=True),
    "FO_k_F1": _fo("FO_k by branch and bound", _F1, _F1),
    "FO_k_F2": _fo("FO_k by dynamic programming over subsets", _F2, _F2),
}
