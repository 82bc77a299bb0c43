"""The public names, and what they refuse."""

import dataclasses
import doctest
import inspect
import re
import typing

import numpy as np
import pytest
from support import ROOT, random_points

import gtsp_bench
from gtsp_bench import GtspError, from_coordinates, from_matrix, run, solve

ONES = np.ones((4, 4))


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in gtsp_bench.__all__:
        assert getattr(gtsp_bench, name).__name__ == name
        assert f"`{name}" in manual


@pytest.mark.parametrize("name", gtsp_bench.__all__)
def test_help_describes_each_argument_and_field_and_its_example_runs(name):
    public = getattr(gtsp_bench, name)
    described = (
        {public: list(inspect.signature(public).parameters)} if inspect.isfunction(public) else {}
    )
    if inspect.isclass(public):
        typing.get_type_hints(public.__init__)
        members = {k: v for k, v in vars(public).items() if k == "__call__" or k[0] != "_"}
        for method in filter(inspect.isfunction, members.values()):
            described[method] = list(inspect.signature(method).parameters)[1:]
        described[public] = fields_of(public)
    for part, arguments in described.items():
        typing.get_type_hints(part)
        assert [a for a in arguments if f" {a}: " not in part.__doc__] == []
    example = doctest.DocTestParser().get_doctest(
        public.__doc__, {"gtsp_bench": gtsp_bench, name: public}, name, None, 0
    )
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed


def fields_of(public):
    if public is gtsp_bench.Instance:
        return [name for name in vars(random_points(9)) if not name.startswith("_")]
    return [f.name for f in dataclasses.fields(public)] if dataclasses.is_dataclass(public) else []


def test_the_package_s_own_example_runs():
    assert doctest.testmod(gtsp_bench) == (0, 4)


@pytest.mark.slow
def test_the_manual_s_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["path"].tour[0] == 0
    assert names["best"].cost <= names["quick"].cost


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_matrix(np.ones((2, 3))), "square"),
        (lambda: from_matrix([[0, 1], [1]]), "rectangular"),
        (lambda: from_matrix([["a", "b"], ["c", "d"]]), "real numbers"),
        (lambda: from_matrix(np.ones((0, 0))), "at least one vertex"),
        (lambda: from_matrix([[0, np.nan], [1, 0]]), r"\[0, 1\] is NaN"),
        (lambda: from_matrix([[0, 1], [-np.inf, 0]]), "-inf"),
        (lambda: from_matrix(np.ma.masked_equal(ONES, 1)), "masked"),
        (lambda: from_matrix(ONES, [[0, 1], [2, 4]]), "unknown vertex 4"),
        (lambda: from_matrix(ONES, [[0, 1], [2, -1]]), "unknown vertex -1"),
        (lambda: from_matrix(ONES, [[0, 1], [2, 3.5]]), "whole vertex numbers"),
        (lambda: from_matrix(ONES, [[0, 1], [2]]), "Vertex 3 is in no set"),
        (lambda: from_matrix(ONES, [[0, 1, 2, 3], []]), "empty"),
        (lambda: from_matrix(ONES, [0, 1, 1]), "3 cluster labels"),
        (lambda: from_matrix(ONES, [0, 1, 1, np.nan]), "NaN"),
        (lambda: from_coordinates([1, 2, 3]), "coordinates per vertex"),
        (lambda: from_coordinates([[0, np.inf]]), "infinite"),
        (lambda: from_coordinates([[0, 0]], metric="euclid"), "Did you mean euclidean"),
        (lambda: gtsp_bench.from_tsplib95("a.tsp"), "tsplib95 problem"),
        (lambda: from_matrix(ONES, {"a": [0, 1], "b": [2, 9]}), "unknown place 9"),
        (lambda: from_matrix(ONES, {"a": ["p"]}, ids="pqrs"), "ids must list"),
        (lambda: from_matrix(ONES, {"a": ["p"]}, ids=list("pqrs")), "'q' is in no cluster"),
        (lambda: from_matrix(ONES, 2.5), "Clusters must be"),
        (lambda: from_matrix(ONES, [None] * 4), "whole vertex numbers"),
        (lambda: from_matrix(ONES, missing=[1]), "missing must be"),
        (lambda: from_matrix(None), "real numbers|square|NaN"),
        (lambda: from_coordinates([[0, 0]], metric=["x"]), "Unknown metric"),
        (lambda: from_coordinates([[0, 0]], exits=[[0, 0], [1, 1]]), "exits"),
        (lambda: gtsp_bench.read(3), "Expected a path"),
        (lambda: gtsp_bench.read("a\0.csv"), "No such file"),
        (lambda: gtsp_bench.load_records(None), "path of a folder"),
        (lambda: run(random_points(9), None), "heuristic must be"),
        (lambda: run(random_points(9), "CO", initial=5), "whole vertex numbers"),
        (lambda: run(random_points(9), "CO", precision="half"), "single or double"),
        (lambda: solve(random_points(9), start=1.5), "a vertex number, an id"),
        (lambda: run(ONES, "CO"), "Expected an Instance"),
        (lambda: run(from_matrix(ONES, range(4)), "CO", initial=[0, 1, 2, 7]), "unknown vertex 7"),
        (lambda: run(from_matrix(ONES, range(4)), "FO_4"), "more than 4 clusters"),
        (
            lambda: run(from_matrix(np.triu(ONES) + 1, range(4)), "2o_B_adv"),
            "symmetric instances only",
        ),
        (lambda: run(random_points(300), "FO_39"), "GiB of memory"),
        (lambda: run(random_points(300), "FO_50"), "no memory"),
        (lambda: run(random_points(9), "CO", strategy="worst"), "first or best"),
        (lambda: solve(random_points(9), time_limit=float("nan")), "time limit"),
        (lambda: solve(random_points(9), seed=-1), "seed"),
        (lambda: solve(random_points(9), start=9), "no vertex 9"),
        (lambda: solve(random_points(9), start=1, end=1), "in one cluster"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(GtspError, match=message):
        call()


def test_an_instance_does_not_share_the_caller_s_array():
    weights = np.arange(16).reshape(4, 4)
    instance = from_matrix(weights, ["a", "b", "a", "c"])
    weights[0, 1] = 1000
    assert (instance.cost([0, 1, 3]), weights[1, 1]) == (1 + 7 + 12, 5)
    assert [members.tolist() for members in instance.clusters] == [[0, 2], [1], [3]]


@pytest.mark.parametrize("name", ["precedence", "m", "name", "anything"])
def test_an_instance_is_read_only(name):
    instance = gtsp_bench.from_coordinates([(0, 0), (3, 4), (6, 8)], "each")
    with pytest.raises(AttributeError, match="read-only"):
        setattr(instance, name, [(1, 0)])
    with pytest.raises(AttributeError, match="read-only"):
        delattr(instance, name)
    assert (instance.m, instance.precedence) == (3, ())
