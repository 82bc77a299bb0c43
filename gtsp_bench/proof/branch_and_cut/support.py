"""The support graph of a fractional solution, in which cuts are looked for."""

from functools import cached_property

import numpy as np

from gtsp_bench.proof.branch_and_cut.cuts import Fractional
from gtsp_bench.proof.dense import DenseProblem


class Support:
    """The vertices and edges that a solution uses. Those vertices are its nodes, from 0."""

    def __init__(self, problem: DenseProblem, point: Fractional) -> None:
        self.problem = problem
        self.point = point
        self.vertices = np.flatnonzero(point.y > 0)
        self.size = len(self.vertices)
        self.cluster_of = problem.cluster_of[self.vertices]
        self.tails = np.searchsorted(self.vertices, point.tails)
        self.heads = np.searchsorted(self.vertices, point.heads)
        self.x = point.x
        self.y = point.y[self.vertices]

    @cached_property
    def fans(self) -> np.ndarray:
        """By node and cluster, how much of an edge joins the two."""
        shares = np.zeros((self.size, self.problem.m))
        np.add.at(shares, (self.tails, self.cluster_of[self.heads]), self.x)
        np.add.at(shares, (self.heads, self.cluster_of[self.tails]), self.x)
        return shares

    @cached_property
    def successions(self) -> np.ndarray:
        """By two clusters, how much of an edge has its tail in one and its head in the other."""
        shares = np.zeros((self.problem.m, self.problem.m))
        np.add.at(shares, (self.cluster_of[self.tails], self.cluster_of[self.heads]), self.x)
        return shares

    @cached_property
    def contracted(self) -> np.ndarray:
        """By two clusters, how much of an edge joins them in either direction."""
        return self.successions + self.successions.T

    @cached_property
    def _nearest_node(self) -> np.ndarray:
        unused = np.flatnonzero(self.point.y == 0)
        nearest = np.empty(self.problem.n, np.int64)
        nearest[unused] = self.problem.apart[np.ix_(unused, self.vertices)].argmin(axis=1)
        nearest[self.vertices] = np.arange(self.size)
        return nearest

    def extended(self, nodes: np.ndarray) -> np.ndarray:
        """A set of nodes as a set of vertices. An unused vertex goes with the nearest used one.

        It could take either side of the border, but on the far side it gives the LP a way round.
        """
        return nodes[self._nearest_node]

    def fan(self, node: int, cluster: int) -> np.ndarray:
        """The vertices of a cluster, and that of a node."""
        within = self.problem.cluster_of == cluster
        within[self.vertices[node]] = True
        return within
