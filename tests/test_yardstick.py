"""The unit of scripts/bench_kernels.py."""

from brute_force import reselected_cost
from support import random_points
from yardstick import Yardstick

import gtsp_bench


def test_the_yardstick_does_a_whole_cluster_optimization():
    instance = random_points(300)
    tour = gtsp_bench.run(instance, "NN").tour
    assert min(map(len, instance.clusters)) == 1
    expected = reselected_cost(instance, instance.matrix(), tour, tour)
    assert Yardstick(instance, tour).cost == expected
