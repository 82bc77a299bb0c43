"""A user's own heuristic: how it is imported, called, chained and shown."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from brute_force import best_neighbour
from support import as_json, random_file, refusal, succeed

import gtsp_bench

SAME = "def f(instance, start, rng): return start\n"


@pytest.fixture
def base():
    return ["run", "--instances", random_file(60), "--repeats", "1"]


def write(**sources):
    for name, source in sources.items():
        path = Path(name.replace("__", "/") + ".py")
        path.parent.mkdir(exist_ok=True)
        path.write_text(source)


def outcome(base, heuristic):
    (record, _) = as_json(*base, "--heuristic", f"{heuristic},NN")
    return record["message"] or record["status"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        "import helper\n" + SAME,
        "def f(instance, start, rng):\n    from helper import x\n    return start",
        "__import__('hel' + 'per')\n" + SAME,
    ],
    ids=["at the top", "in the function", "by name"],
)
def test_a_change_to_anything_that_it_imports_is_noticed(base, source):
    write(mine=source, helper="from tools.deep import x", tools__deep="x = 1", unrelated="")
    arguments = [*base, "--heuristic", "mine.py:f", "--out", "out"]
    succeed(*arguments)
    write(unrelated="y = 2")
    assert "Reusing 1 of 1 runs" in succeed(*arguments).stderr
    write(tools__deep="x = 2")
    assert "other code for mine.py:f" in refusal(*arguments)


def test_an_exception_names_the_user_s_file_and_line(base):
    write(
        mine="import helper\ndef f(instance, start, rng): return helper.g()",
        helper="import json\n\ndef g():\n    json.loads('')",
        broken="\n1 / 0",
    )
    assert re.search(r"JSONDecodeError.*helper.py, line 4, in g", outcome(base, "mine.py:f"))
    assert "broken.py, line 2" in refusal(*base, "--heuristic", "broken.py:f")


@pytest.mark.slow
def test_it_can_return_a_result_and_be_part_of_a_chain(base):
    source = (
        "import gtsp_bench\ndef f(i, start, rng): return gtsp_bench.run(i, '2o_B', initial=start)"
    )
    write(**{"c++__mine": source})
    Path("c++/e.toml").write_text('heuristics = ["Ins_B+mine.py:f"]')
    alone, builtin = as_json(*base, "--heuristic", "c++/mine.py:f,2o_B")
    assert alone["tour"] == builtin["tour"]
    (chain,) = as_json(*base, "--heuristic", "Ins_B+c++/mine.py:f")
    assert as_json(*base, "--config", "c++/e.toml")[0]["tour"] == chain["tour"]
    assert chain["heuristic"] == "Ins_B+mine.py:f"
    instance, tour = gtsp_bench.read("points60_0.gtsp"), [v - 1 for v in chain["tour"]]
    for family in ("2o", "Ins"):
        assert best_neighbour(instance, tour, family, "B") == chain["cost"]


@pytest.mark.slow
@pytest.mark.parametrize("array", ["clusters[0]", "cluster_of", "coordinates"])
def test_its_arrays_are_read_only(base, array):
    write(mine=f"def f(instance, start, rng): instance.{array}[0] = 0")
    assert "read-only" in outcome(base, "mine.py:f")


@pytest.mark.slow
def test_its_numba_cache_and_its_process_pool_work(base):
    source = """
import multiprocessing, numba
@numba.njit(cache=True)
def double(x): return 2 * x
def square(x): return x * x
def f(instance, start, rng):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(square, [double(2)]) == [16]
    return start
"""
    write(mine=source)
    assert outcome(base, "mine.py:f") == "ok"
    script = "import mine; print(mine.double(4), len(mine.double.stats.cache_hits))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "8 1\n"


@pytest.mark.slow
def test_files_with_taken_names_and_files_in_packages_load(base):
    write(random=SAME, a__mine=SAME, b__mine=SAME.replace("f(", "g("), kit__x="")
    write(kit__mine="from . import x\nassert __name__ == 'kit.mine'\n" + SAME.replace("f(", "h("))
    Path("kit/__init__.py").touch()
    names = "random.py:f,a/mine.py:f,b/mine.py:g,kit/mine.py:h"
    assert [record["status"] for record in as_json(*base, "--heuristic", names)] == ["ok"] * 4


def test_one_command_adds_it_to_a_table_of_the_paper(base):
    write(mine=SAME)
    header = r"Instance +2o_B +2o_B_adv +2o_G +2o_G_simple +2o_G_naive +mine.py:f\n"
    assert re.search(
        header, succeed(*base, "--config", "table_2", "--heuristic", "mine.py:f").stdout
    )
    assert len(as_json(*base, "--config", "table_2", "--heuristic", "NN,mine.py:f")) == 2
