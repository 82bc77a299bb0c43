"""Minimum cuts in the sparse graph of a fractional solution."""

import numpy as np

from gtsp_bench.proof.branch_and_cut.compiled import compiled

_EMPTY = 1e-9


class FlowNetwork:
    """An undirected graph with a flow to some sinks. Edge e is the arcs 2e and 2e + 1.

    The flow is kept from one source to the next, which then need only take it over. So a source
    near the one before is quickly done.
    """

    def __init__(
        self, size: int, tails: np.ndarray, heads: np.ndarray, capacities: np.ndarray
    ) -> None:
        arc_tails = np.column_stack((tails, heads)).ravel()
        self._size = size
        self._heads = np.column_stack((heads, tails)).ravel()
        self._arcs = np.argsort(arc_tails, kind="stable")
        self._firsts = np.searchsorted(arc_tails[self._arcs], np.arange(size + 1))
        self._capacities = capacities

    def set_sinks(self, sinks: np.ndarray | int) -> None:
        """Begin a new flow."""
        self._room = np.repeat(self._capacities, 2)
        self._outflow = np.zeros(self._size)
        self._outflow[sinks] = np.inf

    def minimum_cut(self, sources: np.ndarray, limit: float) -> np.ndarray | None:
        """The least set around the sources with the least border, if that is below the limit."""
        graph = self._firsts, self._arcs, self._heads
        flow, is_reached = _augment(*graph, self._room, self._outflow, sources, limit)
        if flow < limit:
            return is_reached
        return None


@compiled("int64[::1], int64[::1], int64[::1], float64[::1], float64[::1], int64[::1], float64")
def _augment(
    firsts: np.ndarray,
    arcs: np.ndarray,
    heads: np.ndarray,
    room: np.ndarray,
    outflow: np.ndarray,
    sources: np.ndarray,
    limit: float,
) -> tuple[float, np.ndarray]:
    """Send flow along shortest paths to other nodes with an outflow, which takes it from them.

    Returns the sources' outflow, and the nodes that the last search reached.
    """
    size = len(outflow)
    is_reached = np.empty(size, np.bool_)
    arc_into = np.empty(size, np.int64)
    queue = np.empty(size, np.int64)
    flow = 0.0
    for source in sources:
        flow += outflow[source]
    while flow < limit:
        for node in range(size):
            is_reached[node] = False
        for position, source in enumerate(sources):
            is_reached[source] = True
            arc_into[source] = -1
            queue[position] = source
        count = len(sources)
        position = 0
        while position < count:
            node = queue[position]
            if position >= len(sources) and outflow[node] > _EMPTY:
                break
            position += 1
            for slot in range(firsts[node], firsts[node + 1]):
                arc = arcs[slot]
                if room[arc] > _EMPTY and not is_reached[heads[arc]]:
                    is_reached[heads[arc]] = True
                    arc_into[heads[arc]] = arc
                    queue[count] = heads[arc]
                    count += 1
        if position == count:
            break
        end = queue[position]
        amount = outflow[end]
        node = end
        while arc_into[node] >= 0:
            amount = min(amount, room[arc_into[node]])
            node = heads[arc_into[node] ^ 1]
        node = end
        while arc_into[node] >= 0:
            room[arc_into[node]] -= amount
            room[arc_into[node] ^ 1] += amount
            node = heads[arc_into[node] ^ 1]
        outflow[end] -= amount
        outflow[node] += amount
        flow += amount
    return flow, is_reached
