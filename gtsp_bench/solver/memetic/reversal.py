"""What it takes to reverse a piece of a tour: symmetric weights, or a twin for each vertex.

Every reversal with twins is evaluated exactly, so a twin need not cost the same as its vertex.
"""

from gtsp_bench.kernels.graph import Graph, is_symmetric
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item


@inlined
def has_twins(graph: Graph) -> bool:
    return len(graph.twins) > 0


@inlined
def is_reversible(graph: Graph) -> bool:
    return is_symmetric(graph) or has_twins(graph)


@inlined
def oriented(graph: Graph, vertex: int, is_reversed: bool) -> int:
    """The vertex that makes a visit, in a piece that may be reversed."""
    if has_twins(graph) and is_reversed:
        return item(graph.twins, vertex)
    return vertex
