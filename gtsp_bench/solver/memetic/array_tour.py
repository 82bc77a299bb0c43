"""The tour being worked on, with queues of clusters in place of don't-look bits."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, is_plain, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.shortest_path import Network, new_network, shortest_path, trace
from gtsp_bench.kernels.structs import struct

_HEAD, _SIZE = range(2)


@struct
class Queue(NamedTuple):
    """A first-in, first-out queue that holds each cluster at most once."""

    ring: np.ndarray
    waiting: np.ndarray
    state: np.ndarray


@inlined
def push(queue: Queue, cluster: int) -> None:
    if not item(queue.waiting, cluster):
        queue.waiting[cluster] = True
        queue.ring[wrap(queue.state[_HEAD] + queue.state[_SIZE], len(queue.ring))] = cluster
        queue.state[_SIZE] += 1


@inlined
def pop(queue: Queue) -> int:
    """The next cluster, or -1."""
    if queue.state[_SIZE] == 0:
        return -1
    cluster = item(queue.ring, queue.state[_HEAD])
    queue.state[_HEAD] = wrap(queue.state[_HEAD] + 1, len(queue.ring))
    queue.state[_SIZE] -= 1
    queue.waiting[cluster] = False
    return cluster


@struct
class ArrayTour(NamedTuple):
    order: np.ndarray  # Position to cluster.
    position: np.ndarray  # Cluster to position.
    vertex: np.ndarray  # Cluster to its vertex on the tour.
    active: Queue  # Clusters to look for moves from.
    stale: Queue  # Clusters around which the vertices may no longer be the best.
    network: Network
    spare: np.ndarray


def new_array_tour(graph: Graph) -> ArrayTour:
    m = graph.m
    active, stale = (Queue(integers(m), integers(m), integers(2)) for _ in range(2))
    order, position, vertex, spare = (integers(m) for _ in range(4))
    return ArrayTour(order, position, vertex, active, stale, new_network(graph, origins=1), spare)


@inlined
def at(cycle: ArrayTour, position: int) -> int:
    return item(cycle.order, wrap(position, len(cycle.order)))


@inlined
def touch(cycle: ArrayTour, cluster: int) -> None:
    push(cycle.active, cluster)
    push(cycle.stale, cluster)


@inlined
def place(cycle: ArrayTour, position: int, cluster: int) -> None:
    cycle.order[position] = cluster
    cycle.position[cluster] = position


@inlined
def start_from(graph: Graph, cycle: ArrayTour, vertices: np.ndarray) -> None:
    for position in range(graph.m):
        cluster = graph.cluster_of[vertices[position]]
        place(cycle, position, cluster)
        cycle.vertex[cluster] = vertices[position]
        touch(cycle, cluster)


@kernel
def length(graph: Graph, cycle: ArrayTour) -> int:
    total = 0
    tail = item(cycle.vertex, at(cycle, -1))
    for position in range(graph.m):
        head = item(cycle.vertex, item(cycle.order, position))
        total = total + weight(graph, 0, tail, head)
        tail = head
    return total


@kernel
def reselect_window(graph: Graph, cycle: ArrayTour, before: int, count: int) -> int:
    """Give the `count` clusters after a position their best vertices. Returns the gain."""
    if is_plain(graph):
        return 0
    network = cycle.network
    row = cycle.network.rows[0]
    origin = tail = item(cycle.vertex, at(cycle, before))
    current = 0
    for layer in range(1, count + 2):
        cluster = at(cycle, before + layer)
        head = item(cycle.vertex, cluster)
        network.layers[layer] = cluster
        network.chosen[layer] = head
        current = current + weight(graph, 0, tail, head)
        tail = head
    gain = current - shortest_path(graph, 0, network.layers, count, (origin, tail), row)
    if gain > 0:
        trace(graph, 0, network, count, tail, row)
        for layer in range(1, count + 1):
            cluster = network.layers[layer]
            if cycle.vertex[cluster] != network.chosen[layer]:
                cycle.vertex[cluster] = network.chosen[layer]
                push(cycle.active, cluster)
                if layer == 1 or layer == count:
                    push(cycle.stale, cluster)
    return gain
