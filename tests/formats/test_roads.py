"""Road networks, one-way streets, visit costs, and ends that are no row."""

import io
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from brute_force import ENDS, random_tour, some_ends
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from support import as_json, refusal, succeed

import gtsp_bench
from gtsp_bench.model.ends import find_ends
from gtsp_bench.model.weights import Sparse
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve

SPUR = "from,to,km\na,b,1\nb,c,2\nc,a,4\nc,d,5\n"
INF = math.inf


def read(text, **options):
    return gtsp_bench.read(io.StringIO(text), **options)


def shortest(clusters, travel, visits, start=None, end=None, closed=True):
    tours = (t for order in itertools.permutations(clusters) for t in itertools.product(*order))
    return min(
        sum(travel[u][v] for u, v in itertools.pairwise(tour + tour[:1] if closed else tour))
        + sum(visits[v] for v in tour)
        for tour in tours
        if start in (None, tour[0]) and end in (None, tour[-1])
    )


def test_a_dead_end_is_named_with_the_way_out():
    Path("spur.csv").write_text(SPUR)
    assert "dead end at 'd'. To let the route pass" in refusal("solve", "spur.csv")
    answer = as_json("solve", "spur.csv", "--revisit", "-o", "route.csv")
    assert (answer["cost"], answer["way"]) == (16, list("abcdcba"))
    assert as_json("check", "spur.csv", "route.csv", "--revisit")["cost"] == 16
    Path("stops.csv").write_text("id\na\nd\n")
    route = succeed("solve", "spur.csv", "--revisit", "--clusters", "stops.csv", "-o", "-").stdout
    assert [line.split(",")[3] for line in route.split("\n")[:3]] == ["via", "b > c", "c > b"]


@given(st.integers(0, 999))
def test_revisiting_gives_the_optimum_over_shortest_paths(seed):
    rng, n = np.random.default_rng(seed), 9
    tails, heads = np.append([range(n), np.roll(range(n), 1)], rng.integers(0, n, (2, 8)), axis=1)
    lengths, is_one_way = rng.integers(0, 20, len(tails)), rng.random(len(tails)) < 0.5
    roads = np.where(np.eye(n), 0, INF)
    np.minimum.at(roads, (tails, heads), lengths)
    two_way = list(zip(tails[~is_one_way], heads[~is_one_way], strict=True))
    for (tail, head), length in zip(two_way, lengths[~is_one_way], strict=True):
        if (head, tail) not in two_way:  # A street that is listed both ways keeps each weight.
            roads[head, tail] = min(roads[head, tail], length)
    paths = roads
    for via in range(n):
        paths = np.minimum(paths, paths[:, via, None] + paths[via])
    rows = zip(tails, heads, lengths, is_one_way, strict=True)
    Path("r.csv").write_text(
        "u,v,length,oneway\n" + "".join("{},{},{},{}\n".format(*r) for r in rows)
    )
    clusters = rng.permutation(n)[:6].reshape(3, 2).tolist()
    cells = "".join(f"{v},c{k}\n" for k, members in enumerate(clusters) for v in members)
    Path("stops.csv").write_text(f"id,cluster\n{cells}")
    answer = as_json("solve", "r.csv", "--revisit", "--clusters", "stops.csv")
    assert answer["cost"] == shortest(clusters, paths, np.zeros(n))
    assert answer["cost"] == sum(
        roads[u, v] for u, v in itertools.pairwise(map(int, answer["way"]))
    )


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "from,to,km,oneway\na,b,1,yes\nb,c,2,no\nc,a,3,-1",
            {},
            [[0, 1, 3], [INF, 0, 2], [INF, 2, 0]],
        ),
        (
            "source,target,cost,reverse_cost\n1,2,1,-1\n2,3,2,5",
            {},
            [[0, 1, INF], [INF, 0, 2], [INF, 5, 0]],
        ),
        (
            "from,to,km\na,b,1\nb,c,2",
            {"direction": "one-way"},
            [[0, 1, INF], [INF, 0, 2], [INF, INF, 0]],
        ),
    ],
)
def test_one_way_streets(text, options, expected):
    assert read(text, **options).matrix().tolist() == expected


def test_a_sparse_matrix_stays_sparse():
    n = 400
    ring = csr_array((np.arange(1, n + 1), (np.arange(n), np.roll(np.arange(n), -1))))
    instance = gtsp_bench.from_matrix(ring, "each")
    assert isinstance(instance.weights, Sparse)
    assert gtsp_bench.solve(instance, iterations=100).cost == n * (n + 1) // 2
    assert gtsp_bench.from_matrix(ring, [[3], [9]], revisit=True).cost([0, 1]) == n * (n + 1) // 2


@pytest.mark.kernels
@pytest.mark.parametrize("method", [None, "memetic", "ruin_recreate", "ruin_recreate_on_points"])
@given(st.integers(2, 5), ENDS, st.integers(0, 999))
def test_visit_costs_give_the_optimum(method, m, kind, seed):
    rng = np.random.default_rng(seed)
    points, visits = rng.uniform(0, 100, (2 * m, 2)), rng.integers(-20, 100, 2 * m)
    instance = gtsp_bench.from_coordinates(points, np.arange(2 * m) % m, visit_cost=visits)
    start, end, closed = some_ends(instance, kind, random_tour(instance, seed))
    ends, effort = find_ends(instance, start, end, not closed), Effort(iterations=2000, seed=seed)
    found = solve(Request(instance, ends, effort, Parameters(method=method))).result.cost
    travel = np.linalg.norm(points[:, None] - points, axis=2)
    assert found == pytest.approx(shortest(instance.clusters, travel, visits, start, end, closed))


def test_a_start_that_is_no_row():
    Path("s.csv").write_text("id,x1,y1,x2,y2\na,10,4,3,4\nb,10,6,20,6\n")
    options = ("--start", "at:0,0", "--end", "at:20,10")
    answer = as_json("solve", "s.csv", *options, "-o", "r.csv")
    assert (answer["cost"], answer["ids"]) == (11, ["start", "a", "b", "end"])
    assert as_json("check", "s.csv", "r.csv", *options)["cost"] == 11
    assert "at:X,Y" in refusal("check", "s.csv", "r.csv")
    Path("own.txt").write_text("a\nb\n")
    own = math.hypot(10, 4) + math.hypot(7, 2) + 4
    assert as_json("check", "s.csv", "own.txt", *options)["cost"] == pytest.approx(own)
    assert "2 numbers" in refusal("solve", "s.csv", "--start", "at:1")
    result = gtsp_bench.solve(
        gtsp_bench.read("s.csv"), start="at:0,0", initial=[0, 2], open_path=True
    )
    assert (result.cost, result.to_frame().id.tolist()) == (7, ["start", "a", "b"])


@pytest.mark.parametrize("stops", ["id\na\nd\nb", "a\nd\nb", "Monday\n\nname\na\nd\nb"])
def test_a_list_of_stops_loses_none(stops):
    assert read(SPUR, revisit=True, clusters=io.StringIO(stops)).ids == ("a", "b", "d")


def test_a_blank_cluster_is_only_passed():
    roads = "from,to,km,from_cluster,to_cluster\na,b,1,A,\nb,c,2,,C\nb,d,7,,C\n"
    instance = read(roads, revisit=True)
    assert (instance.m, gtsp_bench.solve(instance).cost) == (2, 6)


def test_visit_costs_may_come_from_the_table_of_clusters():
    Path("spur.csv").write_text(SPUR)
    Path("stops.csv").write_text("id,cluster,fee\na,home,0\nb,shop,9\nc,shop,1\n")
    options = ("--revisit", "--clusters", "stops.csv", "--visit-cost", "fee")
    assert as_json("solve", "spur.csv", *options)["cost"] == 3 + 1 + 3
    Path("stops.csv").write_text("id,cluster,fee\na,home,0\nb,shop,inf\n")
    assert "a visit cannot cost 'inf'" in refusal("solve", "spur.csv", *options)
