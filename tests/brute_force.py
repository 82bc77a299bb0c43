"""Independent truth for small instances, written from the definitions."""

import itertools

import numpy as np
from hypothesis import strategies as st

import gtsp_bench


def random_instance(seed, m, smallest, symmetric, kind):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(smallest, smallest + 3, m)
    if rng.random() < 0.2:
        sizes[rng.integers(m)] = rng.integers(7, 12)  # Around one vector's width.
    sizes[rng.integers(m)] = smallest
    n = sizes.sum()
    owner = rng.permutation(np.repeat(np.arange(m), sizes))
    if kind == "plane":
        points = rng.integers(0, 100, (m, 2))[owner] + rng.integers(0, 25, (n, 2))
        weights = np.abs(points[:, None] - points).sum(axis=2) + rng.integers(0, 4, (n, n))
    elif kind in ("32-bit paths", "32-bit weights"):  # The largest that get such lanes.
        most = (2**29 - 1) // (m + 4) - 1 if "paths" in kind else 2**30 - 2
        signs = rng.choice([-1, 1], (n, n), p=rng.dirichlet([0.3, 0.3]))
        weights = signs * (most - rng.integers(0, 50, (n, n)))
    else:
        low, high = {"ties": (0, 3), "wild": (-50, 1000), "huge": (-(2**50), 2**51)}[kind]
        weights = rng.integers(low, high, (n, n))
    if symmetric:
        weights = np.triu(weights) + np.triu(weights, 1).T
    clusters = [np.flatnonzero(owner == c) for c in range(m)]
    return gtsp_bench.from_matrix(weights, clusters, missing=np.inf)


KINDS = ("plane", "ties", "wild", "32-bit paths")


def instances(least_m=1, most_m=10, kinds=KINDS, symmetric=(True, False)):
    return st.builds(
        random_instance,
        st.integers(0, 10**6),
        st.sampled_from(range(least_m, most_m + 1)),
        st.sampled_from([1, 2, 3, 4]),
        st.sampled_from(symmetric),
        st.sampled_from(kinds),
    )


def random_tour(instance, seed):
    rng = np.random.default_rng(seed)
    return [int(rng.choice(instance.clusters[c])) for c in rng.permutation(instance.m)]


def cycle_cost(weights, tour):
    return sum(weights[u, v] for u, v in zip(tour, [*tour[1:], tour[0]], strict=True))


def best_cycle(weights, layers):
    """The shortest cycle through layers of vertices, as a product of min-plus matrices."""
    if len(layers) == 1:
        return 0
    paths = weights[np.ix_(layers[0], layers[1])]
    for here, there in itertools.pairwise([*layers[1:], layers[0]]):
        paths = (paths[:, :, None] + weights[np.ix_(here, there)]).min(axis=1)
    return paths.diagonal().min()


def reselected_cost(instance, weights, tour, free):
    """The best cost when each vertex in `free` may be any of its cluster."""
    layers = [instance.clusters[instance.cluster_of[v]] if v in free else [v] for v in tour]
    return best_cycle(weights, layers)


def optimum(instance, start=None, end=None, closed=True):
    weights, layers = instance.matrix(), [list(members) for members in instance.clusters]
    for vertex in {start, end} - {None}:
        layers[instance.cluster_of[vertex]] = [vertex]
    if closed and not instance.precedence:
        return min(best_cycle(weights, [layers[0], *o]) for o in itertools.permutations(layers[1:]))
    weights, dummy = np.pad(weights, (0, 1)), [] if closed else [[instance.n]]
    return min(
        best_cycle(weights, [*dummy, *order])
        for order in itertools.permutations(layers)
        if start in (None, order[0][0]) and end in (None, order[-1][0])
        if obeys(instance, [layer[0] for layer in order])
    )


def obeys(instance, tour):
    order = instance.cluster_of[tour].tolist()
    return all(order.index(before) < order.index(after) for before, after in instance.precedence)


def random_rules(instance, tour, seed, share):
    """Some share of the rules that a tour obeys."""
    rng, order = np.random.default_rng(seed), instance.cluster_of[tour].tolist()
    return [pair for pair in itertools.combinations(order, 2) if rng.random() < share]


def rotations(tour):
    return (tour[i:] + tour[:i] for i in range(len(tour)))


# Each yields a neighbour, and the vertices that the Local adaptation reselects in it.


def two_opt(tour):
    yield tour[::-1], set()
    for t in rotations(tour):
        for k in range(2, len(t) - 1):
            yield t[:k][::-1] + t[k:], {t[-1], t[0], t[k - 1], t[k]}


def three_opt(tour):
    for x, y, z in itertools.combinations(range(len(tour)), 3):
        ends = {tour[p] for cut in (x, y, z) for p in (cut - 1, cut)}
        yield tour[:x] + tour[y:z] + tour[x:y] + tour[z:], ends


def insertion(tour):
    for moved, *rest in rotations(tour):
        for k in range(1, len(rest)):
            yield [*rest[:k], moved, *rest[k:]], {moved, rest[0], rest[-1]}


def swap(tour):
    for a, b in itertools.combinations(tour, 2) if len(tour) > 2 else ():
        yield [{a: b, b: a}.get(v, v) for v in tour], {a, b}


def published_two_opt(tour):
    for t in rotations(tour):
        for k in range(3, len(t) - 2):
            yield t[:k][::-1] + t[k:], {t[-1], t[0], t[k - 1], t[k]}


def published_insertion(tour):
    for moved, *rest in rotations(tour):
        for k in range(3, len(rest) - 2):
            yield [*rest[:k], moved, *rest[k:]], {moved, rest[0], rest[-1]}


PUBLISHED_LOCAL = {"2o": published_two_opt, "Ins": published_insertion}
NEIGHBOURS = {"2o": two_opt, "3o": three_opt, "Ins": insertion, "Swap": swap}


def best_neighbour(instance, tour, family, adaptation):
    """The least cost in the tour's neighbourhood, the tour included."""
    weights = instance.matrix()
    costs = [cycle_cost(weights, tour)]
    if adaptation.startswith("G") or "co" in adaptation:
        costs.append(reselected_cost(instance, weights, tour, tour))
    neighbours = NEIGHBOURS | PUBLISHED_LOCAL if adaptation in ("L", "L_co") else NEIGHBOURS
    for neighbour, affected in neighbours[family](tour):
        free = {"B": (), "L": affected, "G": tour}[adaptation[0]]
        costs.append(reselected_cost(instance, weights, neighbour, free))
    return min(costs)


def best_fragment_neighbour(instance, tour, k):
    weights = instance.matrix()
    return min(
        reselected_cost(instance, weights, [*order, *t[k:]], order)
        for t in rotations(tour)
        for order in itertools.permutations(t[:k])
    )


ENDS = st.sampled_from(["", "s", "o", "os", "oe", "ose"])  # Open, with a start, with an end.


def some_ends(instance, kind, tour):
    start = tour[0] if "s" in kind else None
    end = tour[-1] if "e" in kind and (instance.m > 1 or start is None) else None
    return start, end, "o" not in kind
