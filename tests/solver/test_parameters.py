"""A tuning parameter is either refused, or safe for the kernels."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from support import random_file, refusal

import gtsp_bench
from gtsp_bench.bench.contenders.solver import changed
from gtsp_bench.model.ends import Ends
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("memetic.least_size=0", "least_size must be a whole number from 2"),
        ("memetic.least_size=2.5", "a whole number"),
        ("memetic.least_size=true", "a whole number"),
        ("memetic.least_size=301", "above most_size"),
        ("choice.scattered_overlap=1.5", "from 0 to 1"),
        ("memetic=3", "a group of parameters"),
        ("without=baem", "beam"),
        ("method=tabu", "Unknown method"),
    ],
)
def test_a_bad_value_is_refused_before_any_run(change, message):
    assert message in refusal(
        "run", "--instances", random_file(20), "--heuristic", f"solve[{change}]"
    )


def extremes(group):
    """The least value that each number of a group may have, and a large one."""
    defaults = getattr(Parameters(), group)
    for field in fields(defaults):
        least, most = field.metadata["range"]
        for value in (least, min(most, 400)):
            yield {f"{group}.{field.name}": value}


@pytest.mark.slow
@pytest.mark.kernels
@pytest.mark.parametrize(
    ("group", "method", "clusters", "rules"),
    [
        ("memetic", "memetic", "auto", None),
        ("memetic", "memetic", "each", None),
        ("decomposition", "decomposition", "auto", None),
        ("ruin_recreate", "ruin_recreate", "auto", None),
        ("ruin_recreate", "ruin_recreate_on_points", "auto", None),
        ("precedence", "ruin_recreate", "auto", [(0, 1), (5, 2)]),
    ],
)
def test_the_ends_of_every_range_give_a_valid_tour(group, method, clusters, rules):
    assert is_dataclass(getattr(Parameters(), group))
    points = np.random.default_rng(0).integers(0, 1000, (120, 2))
    instance = gtsp_bench.from_coordinates(points, clusters, metric="EUC_2D", precedence=rules)
    sizes = {"memetic.least_size": 2, "memetic.most_size": 400}
    for change in extremes(group):
        parameters = changed({"method": method, **sizes, **change})
        request = Request(instance, Ends(), Effort(iterations=150), parameters)
        result = solve(request).result
        legs = points[result.tour] - points[np.roll(result.tour, 1)]
        assert result.cost == np.floor(np.hypot(*legs.T) + 0.5).sum(), change
        assert sorted(instance.cluster_of[result.tour]) == list(range(instance.m)), change
