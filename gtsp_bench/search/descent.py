"""The one local-search loop (Algorithms 7 and 15), for any neighbourhood and any adaptation."""

from typing import Any, NamedTuple, Protocol

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Bounds
from gtsp_bench.search.route import EVALUATED, MOVES, Move, Route, no_move


class Adaptation(Protocol):
    """Section 3.2: how vertices are reselected around a TSP move."""

    @property
    def bounds(self) -> Bounds: ...

    def begin(self, graph: Graph, route: Route) -> int:
        """Prepare the route and the bounds. Returns the route's cost."""

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        """The cost after a move if that is below the limit, else anything not below it."""

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        """The part of the bound on an insertion that depends on the removed position alone."""

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        """Make a move that was evaluated at `cost`. Returns the route's cost."""

    def finish(self, graph: Graph, route: Route) -> None: ...


class Choice(NamedTuple):
    """The best move so far; until there is one, the route's own cost."""

    cost: int
    move: Move


class Neighbourhood(Protocol):
    """Moves in numbered groups, such as all that cut the same first edge."""

    def group_count(self, graph: Graph) -> int: ...

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        """Where to start, given the cluster that led the tour before any rotation."""

    def explore(
        self, graph: Graph, route: Route, by: Any, group: int, best: Choice, whole: bool
    ) -> Choice:
        """The group's first move that beats `best`, or with `whole` its best; else `best`.

        `by` is the adaptation; a neighbourhood may need a particular one.
        """

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        """Where to go on once a move has been made."""


@inlined
def consider(graph: Graph, route: Route, by: Adaptation, move: Move, best: Choice) -> Choice:
    route.counts[EVALUATED] += 1
    cost = by.evaluate(graph, route, move, best.cost)
    return Choice(cost, move) if cost < best.cost else best


@struct
class Descent(NamedTuple):
    neighbourhood: Neighbourhood
    adaptation: Adaptation
    steepest: bool  # It takes the best improvement, not the first.

    def improve(self, graph: Graph, route: Route) -> None:
        """Go round the groups until a whole round finds no strict improvement."""
        neighbourhood = self.neighbourhood
        adaptation = self.adaptation
        first_cluster = route.order[0]
        cost = adaptation.begin(graph, route)
        best = Choice(cost, no_move())
        groups = unexplored = neighbourhood.group_count(graph)
        group = neighbourhood.first_group(graph, route, first_cluster)
        while unexplored > 0:
            best = neighbourhood.explore(graph, route, adaptation, group, best, self.steepest)
            unexplored -= 1
            if best.cost < cost and (unexplored == 0 or not self.steepest):
                route.counts[MOVES] += 1
                cost = adaptation.accept(graph, route, best.move, best.cost)
                group = neighbourhood.group_after(graph, route, group, best.move)
                best = Choice(cost, no_move())
                unexplored = groups
            else:
                group += 1
            if group >= groups:
                group = 0
        adaptation.finish(graph, route)
