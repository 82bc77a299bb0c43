"""F2 without the paths that cannot beat the limit. Those that can are F2's, and so are the ties."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, integers, size
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import LANES, add, infinite, item, load, minimum, padded, splat, store
from gtsp_bench.kernels.min_plus import extremes
from gtsp_bench.kernels.shortest_path import Network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.fragments import subsets
from gtsp_bench.search.fragments.optimization import Fragment
from gtsp_bench.search.fragments.subsets import SubsetProgram


@struct
class PrunedProgram(NamedTuple):
    program: SubsetProgram
    links: np.ndarray  # [j, i]: the lightest edge from the fragment's cluster i into its cluster j.
    onward: np.ndarray  # [subset, i]: no way from cluster i through a subset to the end is shorter.

    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        program = self.program
        clusters = fragment.clusters
        everything = (1 << len(clusters)) - 1
        subsets.gather(graph, fragment, program)
        _bound_onward(graph, fragment, self)
        for subset in range(everything + 1):
            program.lasts[subset] = 0
        for subset in range(everything):
            if subset and not item(program.lasts, subset):
                continue
            count = subsets.list_tails(graph, clusters, program, subset)
            others = everything ^ subset
            while others:
                index = trailing_zeros(others)
                others = others & (others - 1)
                subsets.extend(graph, clusters, program, count, subset, index)
                grown = subset | 1 << index
                paths = (program.ending[grown], item(program.slots, index))
                shortest, _ = extremes(paths, size(graph, item(clusters, index)))
                if shortest + item(self.onward, (everything ^ grown, index)) < limit:
                    program.lasts[grown] |= 1 << index
        if not program.lasts[everything]:
            return limit
        return subsets.read_path(graph, clusters, program, limit, best)


def new_pruned_program(graph: Graph, k: int) -> PrunedProgram:
    links = integers(k, padded(k))
    onward = integers(1 << k, padded(k))
    return PrunedProgram(subsets.new_subset_program(graph, k), links, onward)


@inlined
def _bound_onward(graph: Graph, fragment: Fragment, pruned: PrunedProgram) -> None:
    """Fill `onward` by running F2 backwards on the clusters alone, with their lightest edges."""
    clusters = fragment.clusters
    onward = pruned.onward
    k = len(fragment.clusters)
    for i, here in enumerate(clusters):
        onward[0, i] = graph.nearest[0, here, graph.cluster_of[fragment.end]]
        for j, there in enumerate(clusters):
            pruned.links[j, i] = item(graph.nearest, (0, here, there))
    for subset in range(1, 1 << k):
        for lane in range(0, k, LANES):
            shortest = infinite(onward)
            members = subset
            while members:
                j = trailing_zeros(members)
                members = members & (members - 1)
                rest = splat(item(onward, (subset ^ 1 << j, j)), onward)
                shortest = minimum(shortest, add(load(pruned.links, (j, lane)), rest))
            store(onward, (subset, lane), shortest)
