"""The start of every search (Section 1.1)."""

from gtsp_bench.search.graph import Graph, weight
from gtsp_bench.search.jit import kernel
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.route import Route


@kernel
def nearest_neighbour(graph: Graph, route: Route, vertex: int) -> None:
    """The order of the scan and its ties are those that give the paper's tables."""
    unvisited = route.spare
    for cluster in range(graph.m):
        unvisited[cluster] = cluster
    chosen = graph.cluster_of[vertex]
    for position in range(graph.m):
        here = unvisited[chosen]
        route.order[position], route.vertices[position] = here, vertex
        remaining = graph.m - 1 - position
        unvisited[chosen] = unvisited[remaining]
        tail, best = vertex, INFINITY
        for index in range(remaining):
            cluster = item(unvisited, index)
            if item(graph.nearest, (0, here, cluster)) <= best:
                for head in range(graph.starts[cluster], graph.starts[cluster + 1]):
                    if weight(graph, 0, tail, head) <= best:
                        best, vertex, chosen = weight(graph, 0, tail, head), head, index
    route.order[graph.m], route.vertices[graph.m] = route.order[0], route.vertices[0]
