"""Generated instances in the shapes of users' problems. A seed fixes each one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.constructors import from_coordinates, from_matrix
from gtsp_bench.model.instance import Instance

_FIELD = 10_000
_CORNER_PAIRS = [(a, b) for a in range(4) for b in range(4) if a != b]


def _in_equal_clusters(places: np.ndarray, exits: np.ndarray | None = None) -> Instance:
    """The instance of an array of whole points by cluster, vertex and axis."""
    m, size, axes = places.shape
    metric = "EUC_2D" if axes == 2 else "chebyshev"
    if exits is not None:
        exits = exits.reshape(-1, axes)
    owner = np.repeat(np.arange(m), size)
    return from_coordinates(places.reshape(-1, axes), owner, metric=metric, exits=exits)


def scattered(rng: np.random.Generator, m: int, size: int) -> Instance:
    return _in_equal_clusters(rng.uniform(0, _FIELD, (m, size, 2)).round())


def compact(rng: np.random.Generator, m: int, size: int, field: float = 10**6) -> Instance:
    centres = rng.uniform(0, field, (m, 1, 2))
    return _in_equal_clusters((centres + rng.normal(0, field / m**0.5 / 4, (m, size, 2))).round())


def warehouse(rng: np.random.Generator, m: int, size: int) -> Instance:
    """The first cluster is the dock. A picker can leave each of the 40 aisles at either end."""
    item = np.repeat(np.arange(m), np.append(1, rng.integers(1, size + 1, m - 1)))
    return from_matrix(warehouse_walks(rng, len(item), aisles=40, length=600), item)


def warehouse_walks(rng: np.random.Generator, n: int, aisles: int, length: int) -> np.ndarray:
    """The distances among n random places in parallel aisles. The first place is the dock."""
    aisle = rng.integers(aisles, size=n)
    along = rng.integers(1, length, n)
    aisle[0] = along[0] = 0
    by_the_front = np.add.outer(along, along)
    across = 30 * np.abs(np.subtract.outer(aisle, aisle))
    walk = across + np.minimum(by_the_front, 2 * length - by_the_front)
    return np.where(across, walk, np.abs(np.subtract.outer(along, along)))


def robot(rng: np.random.Generator, m: int, size: int) -> Instance:
    joints = rng.uniform(0, 2000, (m, 1, 6)) + rng.uniform(0, 3000, (size, 6))
    instance = _in_equal_clusters((joints + rng.normal(0, 200, joints.shape)).round())
    return from_matrix(instance.matrix().astype(np.int64), instance.cluster_of)


def strokes(rng: np.random.Generator, m: int, size: int, length: float = 600) -> Instance:
    first = rng.uniform(0, _FIELD, (m, 1, 2))
    ends = np.concatenate((first, first + rng.normal(0, length, first.shape)), axis=1).round()
    return _in_equal_clusters(ends[:, :size], exits=ends[:, ::-1][:, :size])


def coverage(rng: np.random.Generator, m: int, size: int) -> Instance:
    signs = np.array([(x, y) for x in (-1, 1) for y in (-1, 1)])
    corners = rng.uniform(0, _FIELD, (m, 1, 2)) + signs * rng.uniform(100, 400, (m, 1, 2))
    first, last = np.array(_CORNER_PAIRS[:size]).T
    travel = _in_equal_clusters(corners[:, first].round(), exits=corners[:, last].round())
    return from_matrix(travel.matrix() + rng.integers(500, 700, travel.n), travel.cluster_of)


def discs(rng: np.random.Generator, m: int, size: int) -> Instance:
    rims = np.outer(rng.uniform(200, 900, m), np.exp(2j * np.pi * np.arange(size) / size))
    places = rng.uniform(0, _FIELD, (m, 1, 2)) + np.stack((rims.real, rims.imag), axis=2)
    return _in_equal_clusters(places.round())


def unstructured(rng: np.random.Generator, m: int, size: int) -> Instance:
    return from_matrix(rng.integers(1, _FIELD, (m * size, m * size)), np.repeat(np.arange(m), size))


class Shape(NamedTuple):
    """A generator, and its usual number and size of clusters. `generate --help` describes each."""

    make: Callable[[np.random.Generator, int, int], Instance]
    m: int
    size: int
    largest_size: int | None = None
    has_matrix: bool = True


SHAPES = {
    "compact": Shape(compact, 200, 5, has_matrix=False),
    "scattered": Shape(scattered, 200, 5, has_matrix=False),
    "discs": Shape(discs, 200, 16, has_matrix=False),
    "warehouse": Shape(warehouse, 201, 8),
    "robot": Shape(robot, 150, 24),
    "strokes": Shape(strokes, 500, 2, largest_size=2),
    "coverage": Shape(coverage, 150, 12, largest_size=12),
    "unstructured": Shape(unstructured, 100, 8),
}


def generate(name: str, m: int | None = None, size: int | None = None, seed: int = 0) -> Instance:
    if name not in SHAPES:
        raise GtspError(f"Unknown shape {name!r}. There are {', '.join(SHAPES)}.")
    shape = SHAPES[name]
    m = m or shape.m
    size = size or shape.size
    if size > (shape.largest_size or size):
        raise GtspError(f"A cluster of {name} has at most {shape.largest_size} vertices.")
    limits.require_vertex_count(m * size)
    if shape.has_matrix:
        limits.require_vertex_count(m * size, limits.MAX_MATRIX_VERTICES)
        limits.require_memory(48 * (m * size) ** 2, f"A matrix of {m * size} vertices")
    instance = shape.make(np.random.default_rng(seed), m, size)
    title = f"{name}_{m}x{size}_{seed}" if seed else f"{name}_{m}x{size}"
    return instance.derive(name=title)
