"""Time stamps for don't-look bits: when the bounds around each cluster last changed.

A bound less the tour's cost depends only on the lightest edges at its clusters, on their distances
from and to the anchor up to a constant, and on how the cycles through the anchor's vertices
compare.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, size, smallest_size, wrap
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import meet
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations.anchor_paths import BACKWARD, FORWARD
from gtsp_bench.search.adaptations.global_fast import FIRST_TOUCHED, LAST_TOUCHED, Fast
from gtsp_bench.search.adaptations.potentials import Potentials, distances_at
from gtsp_bench.search.route import MOVES, Route


@struct
class Changes(NamedTuple):
    stamps: np.ndarray  # By cluster: the count of moves when it or a neighbour last changed.
    successors: np.ndarray
    cycle_leads: np.ndarray  # The cycle through each vertex of the anchor, less the first one's.


def new_changes(graph: Graph, stamps: np.ndarray) -> Changes:
    return Changes(stamps, integers(graph.m), integers(smallest_size(graph)))


@inlined
def _cycle(graph: Graph, route: Route, potentials: Potentials, origin: int) -> int:
    outward, head = distances_at(graph, potentials, (0, FORWARD, origin), 1)
    homeward, tail = distances_at(graph, potentials, (0, BACKWARD, origin), 1)
    return head + meet(graph, outward, homeward, route.order[1]) + tail


@inlined
def note_changes(graph: Graph, route: Route, fast: Fast, changes: Changes) -> None:
    reshaped = fast.potentials.paths.reshaped
    order = route.order
    now = route.counts[MOVES]
    everywhere = False
    first = 0
    for origin in range(size(graph, graph.smallest)):
        cycle = _cycle(graph, route, fast.potentials, origin)
        first = cycle if origin == 0 else first
        everywhere |= cycle - first != changes.cycle_leads[origin]
        changes.cycle_leads[origin] = cycle - first
    for position in range(fast.state[FIRST_TOUCHED], min(graph.m, fast.state[LAST_TOUCHED] + 1)):
        cluster = item(order, position)
        after = item(order, position + 1)
        if everywhere or item(reshaped, cluster) or item(changes.successors, cluster) != after:
            before = item(order, wrap(position - 1, graph.m))
            changes.stamps[before] = changes.stamps[cluster] = changes.stamps[after] = now
            reshaped[cluster] = False
            changes.successors[cluster] = after
