"""A graph of reduced costs. They order tours as the weights do, and show better what is near."""

import numpy as np

from gtsp_bench.kernels.fixed_point import Scale
from gtsp_bench.kernels.graph import Graph, assemble
from gtsp_bench.model.weights import row_blocks

_MOST_IN_32_BITS = 2**30 - 1


def with_reduced_costs(graph: Graph, scale: Scale, duals: np.ndarray) -> Graph:
    """The graph less a dual for entering each vertex, and then less each row's least weight.

    Every cluster must have one vertex. The weights keep their width, so that nothing is compiled;
    if the duals are too large for that, the graph stays as it is.
    """
    n = graph.m
    steps = np.ldexp(duals - duals.max(), scale.exponent or 0)
    if -steps.min() > scale.largest / 2:
        return graph
    most = _MOST_IN_32_BITS if graph.weights.dtype == np.int32 else np.iinfo(np.int64).max
    entering = np.rint(steps).astype(np.int64)
    weights = np.zeros_like(graph.weights)
    for rows in row_blocks(n):
        block = graph.weights[0, rows, :n] - entering
        np.fill_diagonal(block[:, rows], block.max())
        block -= block.min(axis=1, keepdims=True)
        np.fill_diagonal(block[:, rows], 0)
        weights[0, rows, :n] = np.minimum(block, most)
    weights[1, :, :n] = weights[0, :, :n].T
    return assemble(weights, np.diff(graph.starts))
