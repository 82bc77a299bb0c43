"""A folder's plan, named columns, redoing one, and `benchmark`."""

import os
import sys
from functools import partial
from pathlib import Path

import pytest
from support import as_json, random_file, random_points, refusal, succeed

import gtsp_bench

PICKER = """
import sys
tour = [int(line.split()[1]) for line in open(sys.argv[1]) if line.rstrip().endswith(" -1")]
print(*tour)
"""


@pytest.fixture
def base():
    return ["run", "--instances", f"{random_file(30)},{random_file(40)}", "--out", "out"]


def program(*words, before=""):
    Path("pick.py").write_text(before + PICKER)
    return ["--program", f"pick={sys.executable} pick.py {{instance}} {' '.join(words)}"]


@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_an_unfinished_folder_says_so_and_keeps_its_title(base):
    Path("e.toml").write_text('title = "Trial"\nheuristics = ["NN", "First=2o_B"]\nstarts = 3')
    succeed(*base, "--config", "e.toml")
    assert "Unfinished" not in succeed("report", "out").stdout
    for path in sorted(Path("out/records").iterdir())[:5]:
        path.unlink()
    printed = succeed("report", "out").stdout
    assert printed.startswith("Trial")
    assert "7 of 12 runs" in printed
    assert "7 of 12 runs" in Path("out/ranking.tex").read_text()
    succeed(*base, "--config", "e.toml")
    chosen = as_json("report", "out", "--instances", "..6", "--heuristic", "First")
    assert {(run["instance"], run["command"]) for run in chosen} == {("points30_0", "2o_B")}
    assert "Did you mean First?" in refusal("report", "out", "--heuristic", "Fist")
    assert "none of the stored" in refusal("report", "out", "--instances", "40d198")


def test_a_name_that_now_stands_for_another_heuristic_needs_redo(base):
    succeed(*base, "--heuristic", "NN,A=2o_B")
    assert "--redo A" in refusal(*base, "--heuristic", "NN,A=Ins_B")
    assert "no such column" in refusal(*base, "--heuristic", "NN", "--redo", "A")
    assert "with seed" in refusal(*base, "--heuristic", "NN,A=Ins_B", "--redo", "A", "--seed", 1)
    assert len(gtsp_bench.load_records("out")) == 4
    assert "Reusing 2 of 4" in succeed(*base, "--heuristic", "NN,A=Ins_B", "--redo", "A").stderr
    assert set(gtsp_bench.load_records("out").command) == {"", "Ins_B"}


def test_a_named_grid_shows_only_the_parameters_that_vary(base):
    runs = as_json(*base, "--heuristic", "S=solve[method=memetic,memetic.children=[2,3]]")
    assert [run["heuristic"] for run in runs[:2]] == [f"S[memetic.children={k}]" for k in (2, 3)]


@pytest.mark.slow
def test_a_changed_timeout_does_not_lock_a_folder(base):
    succeed(*base, "--heuristic", "NN")
    assert (
        "Reusing 2 of 4"
        in succeed(*base, "--heuristic", "NN", "--starts", 2, "--timeout", 99).stderr
    )
    assert {run["heuristic"] for run in as_json("report", "out")} == {"NN"}


@pytest.mark.slow
def test_an_edited_parameter_file_outdates_records_and_a_log_does_not(base):
    Path("settings.txt").write_text("1")
    Path("log.txt").write_text("")
    logging = "import sys; print('ran', file=open(sys.argv[3], 'a'))"
    arguments = [*base, *program("--with=settings.txt", "log.txt", before=logging)]
    succeed(*arguments)
    assert "Reusing 2 of 2" in succeed(*arguments).stderr
    Path("settings.txt").write_text("2")
    assert "before settings.txt was edited" in refusal(*arguments)
    assert "Reusing" not in succeed(*arguments, "--redo", "pick").stderr


@pytest.mark.slow
def test_a_program_s_clock_starts_when_it_says_ready():
    slow_start = "import time; time.sleep(2); print('ready')"
    arguments = ["run", "--instances", random_file(30), "--time-limit", 0.5]
    (run,) = as_json(*arguments, *program("{time_limit}", before=slow_start))
    assert run["status"] == "ok"
    assert run["time_ms"] < 2000


def test_a_folder_of_instances_leaves_out_its_rules():
    Path("jobs").mkdir()
    Path("jobs/line.csv").write_text("x,y,cluster\n0,0,a\n3,4,b\n6,8,c\n")
    Path("jobs/order.csv").write_text("Before;After\nc;a\n")
    arguments = ["run", "--heuristic", "NN", "--instances", "jobs"]
    assert "order.csv left out, as rules" in succeed(*arguments).stderr
    assert len(as_json(*arguments, "--precedence", "jobs/order.csv")) == 1


@pytest.mark.slow
def test_benchmark_takes_functions_and_instances_and_keeps_its_worker():
    instance = random_points(30)

    def noting(instance, start, rng, note):
        Path(note).write_text(str(os.getpid()))
        return start

    for note in ("first", "second"):
        heuristics = {"mine, v2": partial(noting, note=note), "plain": "NN"}
        runs = gtsp_bench.benchmark(heuristics, instance, starts=2, out=f"{note}_out")
        assert runs.equals(gtsp_bench.load_records(f"{note}_out"))
    assert runs.heuristic.tolist() == ["mine, v2"] * 2 + ["plain"] * 2
    assert runs.cost[:2].tolist() == runs.cost[2:].tolist()
    assert Path("first").read_text() == Path("second").read_text() != str(os.getpid())
    with pytest.warns(gtsp_bench.GtspWarning, match="ZeroDivisionError"):
        assert gtsp_bench.benchmark(lambda *_: 1 / 0, instance).status[0] == "failed"


@pytest.mark.slow
def test_benchmark_sees_an_edit_to_a_plugin_or_to_what_it_imports():
    instance = random_points(30)
    Path("mine.py").write_text("import turn\ndef f(i, s, r): return s[turn.K:] + s[:turn.K]")
    tours = []
    for shift in (0, 1):
        Path("turn.py").write_text(f"K = {shift}")
        tours.append(gtsp_bench.benchmark("mine.py:f", instance).tour[0])
    assert tours[1] == tours[0][1:] + tours[0][:1]


@pytest.mark.slow
def test_a_function_s_tours_after_the_limit_do_not_count():
    def overrunning(instance, start, rng, budget):
        import time

        budget.report(start)
        time.sleep(0.3)
        return gtsp_bench.solve(instance)

    runs = gtsp_bench.benchmark([overrunning], random_points(30), time_limit=0.1)
    assert runs.cost[0] == gtsp_bench.run(random_points(30), "NN").cost
