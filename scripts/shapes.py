"""Generated instances in the shapes of users' problems, for benchmarks."""

from collections.abc import Callable

import numpy as np

import gtsp_bench
from gtsp_bench import Instance

FIELD = 10_000


def _in_equal_clusters(count: int, size: int) -> np.ndarray:
    return np.repeat(np.arange(count), size)


def scattered(count: int, size: int) -> Callable[[np.random.Generator], Instance]:
    def make(rng: np.random.Generator) -> Instance:
        places = rng.uniform(0, FIELD, (count * size, 2))
        return gtsp_bench.from_coordinates(places, _in_equal_clusters(count, size), metric="EUC_2D")

    return make


def compact(rng: np.random.Generator, count: int, size: int, field: float) -> Instance:
    """Clusters of one size, each about as wide as the gaps between them."""
    centres = rng.uniform(0, field, (count, 1, 2))
    places = (centres + rng.normal(0, field / count**0.5 / 4, (count, size, 2))).reshape(-1, 2)
    return gtsp_bench.from_coordinates(places, _in_equal_clusters(count, size), metric="EUC_2D")


def warehouse(rng: np.random.Generator) -> Instance:
    """200 items in up to 8 bins each, along 40 aisles that a picker can leave at either end."""
    item = np.repeat(np.arange(201), np.append(1, rng.integers(1, 9, 200)))
    aisle, along = rng.integers(40, size=len(item)), rng.integers(1, 600, len(item))
    aisle[0] = along[0] = 0
    by_the_front = np.add.outer(along, along)
    across = 30 * np.abs(np.subtract.outer(aisle, aisle))
    walk = across + np.minimum(by_the_front, 1200 - by_the_front)
    return gtsp_bench.from_matrix(
        np.where(across, walk, np.abs(np.subtract.outer(along, along))), item
    )


def robot(rng: np.random.Generator) -> Instance:
    """150 targets in 24 postures of six joints, of which the slowest sets the time."""
    targets, postures = rng.uniform(0, 2000, (150, 6)), rng.uniform(0, 3000, (24, 6))
    joints = np.repeat(targets, 24, axis=0) + np.tile(postures, (150, 1))
    joints += rng.normal(0, 200, joints.shape)
    return gtsp_bench.from_coordinates(
        joints.round(), _in_equal_clusters(150, 24), metric="chebyshev"
    )


def strokes(rng: np.random.Generator, count: int = 500, length: float = 600) -> Instance:
    """Lines that a plotter may draw either way."""
    first = rng.uniform(0, FIELD, (count, 1, 2))
    ends = np.concatenate((first, first + rng.normal(0, length, first.shape)), axis=1)
    entries, exits = ends.reshape(-1, 2), ends[:, ::-1].reshape(-1, 2)
    return gtsp_bench.from_coordinates(
        entries, _in_equal_clusters(count, 2), metric="EUC_2D", exits=exits
    )


def coverage(rng: np.random.Generator) -> Instance:
    """150 rectangles, each swept from one corner to another at a cost of its own."""
    signs = np.array([(x, y) for x in (-1, 1) for y in (-1, 1)])
    corners = rng.uniform(0, FIELD, (150, 1, 2)) + signs * rng.uniform(100, 400, (150, 1, 2))
    first, last = np.array([(a, b) for a in range(4) for b in range(4) if a != b]).T
    entries, exits = corners[:, first].reshape(-1, 2), corners[:, last].reshape(-1, 2)
    cell = _in_equal_clusters(150, len(first))
    travel = gtsp_bench.from_coordinates(entries, cell, metric="EUC_2D", exits=exits).matrix()
    return gtsp_bench.from_matrix(travel + rng.integers(500, 700, len(cell)), cell)


def discs(rng: np.random.Generator) -> Instance:
    """200 overlapping circles, each to be touched at one of 16 points."""
    rims = np.outer(rng.uniform(200, 900, 200), np.exp(2j * np.pi * np.arange(16) / 16))
    places = rng.uniform(0, FIELD, (200, 1, 2)) + np.stack((rims.real, rims.imag), axis=2)
    return gtsp_bench.from_coordinates(
        places.reshape(-1, 2), _in_equal_clusters(200, 16), metric="EUC_2D"
    )


def unstructured(rng: np.random.Generator) -> Instance:
    return gtsp_bench.from_matrix(rng.integers(1, FIELD, (800, 800)), _in_equal_clusters(100, 8))


def baf(instance: Instance) -> Instance:
    """The clustering of the BAF library: vertex i, from 0, is in cluster i mod m."""
    return gtsp_bench.from_matrix(instance.matrix(), np.arange(instance.n) % instance.m)


SHAPES: dict[str, Callable[[np.random.Generator], Instance]] = {
    "scattered_50x40": scattered(50, 40),
    "scattered_200x5": scattered(200, 5),
    "scattered_400x5": scattered(400, 5),
    "scattered_20x150": scattered(20, 150),
    **{
        shape.__name__: shape
        for shape in (warehouse, robot, strokes, coverage, discs, unstructured)
    },
}
