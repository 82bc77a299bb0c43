"""`run` with configs, folders, plugins, processes and a cluster."""

import errno
import io
import json
import os
import queue
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from support import COMMAND, ROOT, as_json, invoke, random_file, refusal, succeed, wait_until

import gtsp_bench
from gtsp_bench.bench import measure
from gtsp_bench.cli.console import progress_bar
from gtsp_bench.stopwatch import cpu_tick

PLUGINS = """
import os, time
def same(instance, start, rng): print("chatter"); return start
def shuffled(instance, start, rng): return rng.permutation(start)
def slow(instance, start, rng): time.sleep(0.05); return rng.permutation(start)
def raises(instance, start, rng): raise KeyError("boom")
def exits(instance, start, rng): os._exit(3)
def hangs(instance, start, rng): time.sleep(600)
def short(instance, start, rng): return start[1:]
def nothing(instance, start, rng): pass
"""


@pytest.fixture
def base():
    Path("mine.py").write_text(PLUGINS)
    return ["run", "--instances", f"{random_file(60)},{random_file(90)}", "--repeats", "1"]


def tours(records):
    return {(r["instance"], r["heuristic"], r["start"]): r["tour"] for r in records}


def stored(folder="out"):
    return {path.name: path.read_text() for path in Path(folder).glob("records/*.json")}


def launch(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *arguments, "--format", "json"], **pipes)


def test_help_loads_nothing_heavy():
    script = "import sys, gtsp_bench.cli; print({'numpy', 'numba', 'tsplib95'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--heuristic", "Ins_Q"], "Did you mean Ins_"),
        (["--heuristic", "2o_G+FO_0"], "fragment length"),
        (["--heuristic", "mine.py:sane"], "Did you mean same?"),
        (["--heuristic", "absent.py:f"], "absent.py: No such file"),
        (["--heuristic", "NN", "--starts", "0"], "starts must be"),
        (["--heuristic", "NN", "--jobs", "2", "--scheduler", "x"], "not both"),
        (["--config", "table_9"], "shipped configs are table_1a"),
        ([], "No heuristic"),
    ],
)
def test_bad_options(base, arguments, message):
    assert message in refusal(*base, *arguments)


@pytest.mark.slow
def test_a_config_equals_its_options_and_finds_files_beside_it(base):
    Path("study").mkdir()
    shutil.copy("mine.py", "study/other.py")
    shutil.copy("points60_0.gtsp", "study/a.gtsp")
    config = (
        'heuristics = ["2o_B", "other.py:shuffled"]\ninstances = ["a.gtsp"]\nstarts = 3\nseed = 4'
    )
    Path("study/e.toml").write_text(config)
    options = ("--instances", "study/a.gtsp", "--starts", 3, "--seed", 5)
    assert tours(as_json("run", "--config", "study/e.toml", "--seed", 5)) == tours(
        as_json("run", "--heuristic", "2o_b,study/other.py:shuffled", *options)
    )
    Path("study/e.toml").write_text(config.replace("starts", "start"))
    assert "Did you mean starts?" in refusal("run", "--config", "study/e.toml")


def test_kernels_get_their_thread_s_cpu_clock_and_the_table_says_so(base, monkeypatch):
    """The clock is one that runs a million times too fast, so that its times are unmistakable."""
    monkeypatch.setattr(time, "thread_time", lambda: 1e6 * time.perf_counter())
    kernel, function = as_json(*base, "--heuristic", "2o_G,mine.py:same")[:2]
    assert (kernel["clock"], function["clock"]) == ("cpu", "wall")
    assert kernel["time_ms"] > 1000
    printed = succeed(*base, "--heuristic", "2o_G,mine.py:same").stdout
    assert "The times of 2o_G are CPU times of one thread." in printed
    assert "The times of mine.py:same are wall times." in printed


def test_a_cpu_clock_that_ticks_every_10_ms_gives_no_time_of_zero(monkeypatch):
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // 0.01 * 0.01)
    monkeypatch.setattr(measure, "cpu_tick", cpu_tick.__wrapped__)
    arguments = ["--heuristic", "NN,2o_G_naive", "--instances", random_file(250), "--repeats", 2]
    short, long = as_json("run", *arguments)
    assert long["clock"] == "cpu"
    assert min(short["samples_ms"] + long["samples_ms"]) > 0


def test_all_heuristics_get_the_same_distinct_starts(base):
    found = tours(as_json(*base, "--heuristic", "NN,mine.py:same", "--starts", 4))
    starts = [found["points90_0", "NN", start] for start in range(4)]
    assert starts == [found["points90_0", "mine.py:same", start] for start in range(4)]
    assert starts[0] == [
        v + 1 for v in gtsp_bench.run(gtsp_bench.read("points90_0.gtsp"), "NN").tour
    ]
    assert len(set(map(tuple, starts))) > 2


@pytest.mark.slow
def test_a_bad_heuristic_fails_alone(base):
    expected = {
        "raises": "KeyError: 'boom'",
        "exits": "exit code 3",
        "hangs": "timeout of 1 s",
        "short": "misses cluster",
        "nothing": "returned NoneType",
        "same": "",
    }
    names = ",".join(f"mine.py:{name}" for name in expected)
    records = as_json("run", "--instances", "points60_0.gtsp", "--heuristic", names, "--timeout", 1)
    for record, message in zip(records, expected.values(), strict=True):
        assert record["status"] == ("failed" if message else "ok")
        assert message in record["message"]


def test_the_manual_s_own_heuristic(base):
    manual = (ROOT / "docs" / "contenders.md").read_text(encoding="utf-8")
    source = "\n\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    assert source == (ROOT / "scripts" / "example_heuristic.py").read_text()
    Path("example.py").write_text(source)
    plain, kicked = as_json(*base, "--heuristic", "2o_G,example.py:kicked")[2:]
    assert kicked["cost"] < plain["cost"]


@pytest.mark.slow
def test_pyvrp_through_its_entry_point_and_the_solver(base):
    start, pyvrp, solve = as_json(*base, "--heuristic", "NN,pyvrp,solve")[:3]
    assert solve["cost"] <= pyvrp["cost"] < start["cost"]
    assert 0 < solve["counts"]["iterations"] <= 2000 + 100 * solve["m"]


@pytest.mark.slow
def test_resuming_runs_only_what_is_new(base):
    first = as_json(*base, "--heuristic", "2o_B", "--out", "out")
    before = stored()
    result = succeed(
        *base, "--heuristic", "2o_B,FO_12", "--starts", 2, "--out", "out", "--format", "json"
    )
    assert "Reusing 2 of 8 runs" in result.stderr
    grown = json.loads(result.stdout)
    assert [r for r in grown if r["heuristic"] == "2o_B" and r["start"] == 0] == first
    assert before.items() < stored().items()
    frame = gtsp_bench.load_records("out")
    assert frame.status.value_counts().to_dict() == {"ok": 6, "not_applicable": 2}
    assert as_json("report", "out") == grown


@pytest.mark.slow
def test_other_settings_code_or_data_are_never_mixed_in(base):
    arguments = [*base, "--heuristic", "mine.py:same", "--out", "out"]
    succeed(*arguments)
    before = stored()
    assert "with strategy first, not best" in refusal(*arguments, "--strategy", "best")
    assert "with precision double, not single" in refusal(*arguments, "--precision", "single")
    Path("mine.py").write_text(PLUGINS + "# changed\n")
    assert "other code for mine.py:same" in refusal(*arguments)
    Path("mine.py").write_text(PLUGINS)
    random_file(60, seed=1, name="points60_0").replace("points60_0.gtsp")
    assert "other data for points60_0" in refusal(*arguments)
    assert stored() == before


def test_a_newer_format_is_refused_and_a_damaged_record_is_run_again(base):
    arguments = [*base, "--heuristic", "NN", "--out", "out"]
    succeed(*arguments)
    path = next(Path("out/records").iterdir())
    text = path.read_text()
    path.write_text(text.replace('"format_version": 5', '"format_version": 6'))
    assert "newer gtsp-bench" in refusal("report", "out")
    path.write_text(text[:50])
    assert "damaged" in succeed(*arguments).stderr
    assert json.loads(path.read_text())["tour"] == json.loads(text)["tour"]


@pytest.mark.parametrize("failures", [1, 100])
def test_a_full_disk_loses_no_record(base, monkeypatch, failures):
    succeed(*base, "--heuristic", "NN", "--out", "out")
    before, remaining = stored(), [failures]

    def fsync(descriptor):
        remaining[0] -= 1
        if remaining[0] >= 0:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    result = invoke(*base, "--heuristic", "NN,2o_B", "--out", "out", "--format", "json")
    assert "No space left" in result.stderr
    assert len(json.loads(result.stdout)) == 4
    assert before.items() <= stored().items()
    assert (result.exit_code, len(list(Path("out/records").iterdir()))) == (
        (0, 4) if failures == 1 else (1, 2)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "jobs"), [(signal.SIGKILL, "2"), (signal.SIGINT, "1"), (signal.SIGINT, "2")]
)
def test_a_stopped_experiment_resumes_to_the_same_tours(base, how, jobs):
    arguments = [*base, "--heuristic", "2o_B,mine.py:slow", "--starts", "6"]
    process = launch(*arguments, "--out", "out", "--jobs", jobs)
    wait_until(lambda: len(stored()) >= 7)
    process.send_signal(how)
    _, errors = process.communicate(timeout=60)  # Returns only once the workers have gone too.
    kept = stored()
    assert len(kept) < 24
    assert how == signal.SIGKILL or (process.returncode == 130 and "Traceback" not in errors)
    assert tours(as_json(*arguments, "--out", "out")) == tours(as_json(*arguments))
    assert kept.items() <= stored().items()


def test_a_kill_in_the_middle_of_a_write(base):
    arguments = [*base, "--heuristic", "2o_B"]
    script = (
        "import os; from gtsp_bench.cli import main\n"
        "os.fsync = lambda file: (os.ftruncate(file, 40), os.kill(os.getpid(), 9)); main()"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, *arguments, "--out", "out"]).returncode == -9
    )
    assert [path.suffix for path in Path("out").rglob("*.*") if path.suffix] == [".part"]
    assert tours(as_json(*arguments, "--out", "out")) == tours(as_json(*arguments))
    assert [path.suffix for path in Path("out/records").iterdir()] == [".json"] * 2
    assert not list(Path("out").rglob("*.part"))


@pytest.mark.slow
def test_two_processes_on_one_folder(base):
    arguments = [*base, "--heuristic", "mine.py:slow", "--starts", "4", "--out", "out"]
    processes = [launch(*arguments), launch(*arguments)]
    first, second = (json.loads(process.communicate(timeout=120)[0]) for process in processes)
    assert first == second
    assert len(stored()) == 8


@pytest.mark.slow
def test_processes_give_the_serial_tours(base):
    arguments = [*base, "--heuristic", "2o_G,mine.py:shuffled", "--starts", 3]
    serial, parallel = as_json(*arguments), as_json(*arguments, "--jobs", 2)
    assert tours(serial) == tours(parallel)
    assert [{record["parallel"] for record in run} for run in (serial, parallel)] == [
        {False},
        {True},
    ]


def test_waiting_is_interruptible_as_windows_needs(base, monkeypatch):
    class WindowsQueue(queue.SimpleQueue):
        def get(self, timeout=None):
            assert timeout or threading.current_thread() is not threading.main_thread()
            return super().get(timeout=timeout)

    monkeypatch.setattr(queue, "SimpleQueue", WindowsQueue)
    assert {r["status"] for r in as_json(*base, "--heuristic", "NN,mine.py:same")} == {"ok"}


def test_a_table_prints_in_windows_1252(base):
    command = [*COMMAND, *base, "--config", "table_1a"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert re.search(r"Running time, µs\nInstance +g +s ", printed.decode("cp1252"))


def test_the_progress_bar_s_clock_runs_during_a_long_run(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    with progress_bar(1):
        wait_until(lambda: re.search(r"0/1 \[00:0[1-9]", terminal.getvalue()))


class Cluster:
    """On loopback, in a folder that has none of the client's files. Its scheduler lacks us."""

    def __init__(self, home):
        self.home, self.processes = home, []
        (home / "without").mkdir(parents=True)
        (home / "without" / "gtsp_bench.py").write_text("raise ImportError('not installed')")

    def start(self, *arguments, has_package=True):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        hidden = {} if has_package else {"PYTHONPATH": str(self.home / "without")}
        command += ["--scheduler-file", "scheduler.json"]
        self.processes.append(subprocess.Popen(command, cwd=self.home, env=os.environ | hidden))
        return self.processes[-1]

    def add_worker(self, has_package=True):
        return self.start("worker", "--nthreads", "1", "--no-nanny", has_package=has_package)


@pytest.fixture
def dask_cluster(tmp_path):
    cluster = Cluster(tmp_path / "cluster")
    try:
        cluster.start("scheduler", "--port", "0", has_package=False)
        description = cluster.home / "scheduler.json"
        wait_until(lambda: description.exists() and description.read_text().endswith("}"))
        yield json.loads(description.read_text())["address"], cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_dask_says_that_it_has_no_worker_or_one_without_the_package(base, dask_cluster):
    address, cluster = dask_cluster
    process = launch(*base, "--heuristic", "NN", "--scheduler", address)
    assert any("has no workers" in line for line in process.stderr)
    worker = cluster.add_worker(has_package=False)
    errors = process.communicate(timeout=180)[1]
    assert "Install gtsp-bench on every worker" in errors
    assert "Traceback" not in errors
    assert (process.returncode, worker.poll()) == (1, None)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="The program is a shell script")
def test_a_program_and_a_budget_travel_to_dask_s_workers(base, dask_cluster):
    address, cluster = dask_cluster
    Path("echo.sh").write_text('#!/bin/sh\ncat "$2"\n')
    Path("echo.sh").chmod(0o755)
    Path("timed.py").write_text(
        "def f(i, start, rng, budget, k): budget.report(start[k:] + start[:k])"
    )
    arguments = [*base, "--program", "echo=./echo.sh {instance} {initial}", "--time-limit", "m"]
    arguments += ["--heuristic", "timed.py:f[k=[1,2]],ils(Near_B)[rounds=3]"]
    Path("near.py").write_text("def f(m, x): yield ((x + 2, x + 1),)")
    arguments += ["--neighbourhood", "Near=near.py:f"]
    serial = as_json(*arguments)
    process = launch(*arguments, "--scheduler", address)
    assert any("has no workers" in line for line in process.stderr)
    Path("echo.sh").unlink()
    Path("near.py").unlink()
    cluster.add_worker()
    records = json.loads(process.communicate(timeout=180)[0])
    assert tours(records) == tours(serial)
    assert all(record["trace"] for record in records)


@pytest.mark.slow
def test_dask_gives_the_serial_tours_though_a_worker_dies(base, dask_cluster):
    address, cluster = dask_cluster
    workers = [cluster.add_worker() for _ in range(2)]
    arguments = [*base, "--heuristic", "2o_G,mine.py:slow", "--starts", "12"]
    serial = as_json(*arguments)
    process = launch(*arguments, "--scheduler", address, "--out", "out")
    wait_until(stored)
    for path in [Path("mine.py"), *Path().glob("*.gtsp")]:
        path.unlink()
    wait_until(lambda: len(stored()) >= 14)
    assert process.poll() is None
    workers[0].kill()
    records = json.loads(process.communicate(timeout=180)[0])
    assert tours(records) == tours(serial)
    assert all(record["parallel"] for record in records)
