"""Programs as contenders: what they are given, what is read from them, and how they can fail."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from brute_force import instances, optimum
from hypothesis import given
from hypothesis import strategies as st
from support import COMMAND, as_json, invoke, is_alive, random_file, refusal, succeed, wait_until

import gtsp_bench
from gtsp_bench.bench.contenders.programs.instance_file import for_programs, render_for_programs
from gtsp_bench.model.precision import in_precision
from gtsp_bench.model.weights import Matrix

pytestmark = pytest.mark.skipif(os.name != "posix", reason="The programs are POSIX scripts")
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="cc is not on the PATH")

PRELUDE = """
import os, signal, subprocess, sys, time
text = open(sys.argv[1]).read()
sets = [line.split()[1:-1] for line in text.split("GTSP_SET_SECTION")[1].splitlines()[1:-1]]
first, last = " ".join(s[0] for s in sets), " ".join(s[-1] for s in sets)
"""
PYTHON = shlex.quote(sys.executable)


@pytest.fixture
def base():
    return ["run", "--instances", random_file(60)]


def program(name, body, arguments=""):
    Path(f"{name}.py").write_text(PRELUDE + body)
    return ["--program", f"{name}={PYTHON} {name}.py {{instance}} {arguments}"]


def cost_of(pick):
    instance = gtsp_bench.read("points60_0.gtsp")
    return instance.cost([members[pick] for members in instance.clusters])


def written(instance):
    Path("written.gtsp").write_text(render_for_programs(for_programs(instance)))
    return gtsp_bench.read("written.gtsp")


@given(instances(least_m=2, most_m=5, kinds=["plane", "wild"]), st.sampled_from("rmhs"))
def test_the_written_file_has_small_whole_weights_and_the_same_optimum(instance, change):
    weights = instance.matrix().astype(float)
    is_special = np.random.default_rng(instance.n).random(weights.shape) < 0.2
    weights = {
        "r": weights * 1e-7,
        "m": np.where(is_special, np.inf, weights),
        "h": np.where(is_special, 1e5, weights),
        "s": weights + 2.0**40,
    }[change]
    odd = gtsp_bench.Instance("odd", Matrix(weights), instance.clusters)
    plain = written(odd)
    assert plain.matrix().dtype.kind == "i"
    assert 0 <= plain.matrix().min() <= plain.matrix().max() < 2**31
    assert odd.cost(gtsp_bench.solve(plain).tour) == pytest.approx(optimum(odd), rel=1e-13)


def test_points_stay_points_where_every_solver_would_read_them_alike():
    points = np.random.default_rng(0).random((30, 2))
    real = gtsp_bench.from_coordinates(points, "auto")
    assert "NAME : instance\n" in render_for_programs(for_programs(real))
    assert "EUC_2D" in render_for_programs(for_programs(real))
    scaled = written(real).matrix()
    assert scaled / scaled.max() == pytest.approx(real.matrix() / real.matrix().max(), abs=1e-5)
    rounded = gtsp_bench.from_coordinates(1e4 * points, "auto", metric="EUC_2D")
    geographic = gtsp_bench.from_coordinates(50 * points, "auto", metric="GEO")
    for instance in (rounded, geographic, in_precision(rounded, "single")):
        assert np.array_equal(written(instance).matrix(), instance.matrix())
        assert ("FULL_MATRIX" in render_for_programs(for_programs(instance))) == (
            instance is not rounded
        )


def test_placeholders_and_a_scratch_folder_without_a_shell(base):
    body = """
assert os.path.samefile(os.path.dirname(sys.argv[1]), ".") and "NAME : instance" in text
assert sys.argv[2:6] == ["--seed=7", "0.24", "$HOME;x", "two words"], sys.argv
open("litter", "w").close()
open(sys.argv[7], "w").write(open(sys.argv[6]).read())
"""
    words = "--seed={seed} {time_limit} '$HOME;x' 'two words' {initial} {output}"
    options = ["--heuristic", "NN", "--seed", 7, "--time-limit", "m/50"]
    start, echoed = as_json(*base, *program("echo", body, words), *options)
    assert (echoed["message"], echoed["tour"]) == ("", start["tour"])
    assert (echoed["time_limit_s"], echoed["settings"]["time_limit"]) == (0.24, "m/50")
    assert echoed["start_ms"] > 0
    assert str(Path.cwd()) not in echoed["command"]
    assert not Path("litter").exists()


def test_incumbents_are_costed_by_us_and_timed_as_they_arrive_without_a_flush(base):
    worse, better = ("first", "last") if cost_of(0) > cost_of(-1) else ("last", "first")
    body = f"print('tour:', {worse}); time.sleep(0.5); print('cost 1\\ntour:', {better})\n"
    (record,) = as_json(*base, *program("a", f"{body}print('tour:', {worse})"))
    (early, high), (late, low) = record["trace"]
    assert [low, high] == sorted([cost_of(0), cost_of(-1)])
    assert record["cost"] == low
    assert early + 0.25 < late <= record["time_ms"] / 1000


@pytest.mark.slow
@pytest.mark.parametrize("where", ["print('tour:', first)", "open(sys.argv[2], 'w').write(first)"])
def test_past_its_limit_its_group_is_ended_and_its_best_valid_tour_counts(base, where):
    body = f"""
signal.signal(signal.SIGTERM, signal.SIG_IGN)
children = [subprocess.Popen(["sleep", "600"], start_new_session=new) for new in (False, True)]
open({str(Path("pids").absolute())!r}, "w").write(" ".join(str(c.pid) for c in children))
{where}
print("tour: 1 1\\ntour:", last[:-1], end="", flush=True)
time.sleep(600)
"""
    result = succeed(*base, *program("slow", body, "{output}"), "--time-limit", 1, "--out", "out")
    (record,) = gtsp_bench.load_records("out").itertuples()
    assert (record.status, record.cost) == ("ok", cost_of(0))
    assert record.overrun_s == pytest.approx(record.time_ms / 1000 - 1)
    assert record.overrun_s >= 1
    assert "has no {time_limit}" in result.stderr
    assert "slow overran its time limit in 1 of 1 runs" in result.stdout
    wait_until(lambda: not any(map(is_alive, map(int, Path("pids").read_text().split()))))


@pytest.mark.slow
def test_a_flood_of_output_ends_a_program_that_has_no_time_limit(base):
    floods = program("floods", "while True: print('x' * 10**6)")
    failed, good = as_json(*base, *floods, *program("good", "print(first)"))
    assert (failed["status"], good["status"]) == ("failed", "ok")
    assert "flood of output" in failed["message"]


@pytest.mark.slow
def test_a_bad_program_fails_alone_with_the_end_of_its_standard_error(base):
    faults = {
        "exits": ("print('tour:', first); sys.exit(3)", "exit code 3"),
        "crashes": ("os.kill(os.getpid(), signal.SIGSEGV)", "died of Segmentation"),
        "twice": ("print(first, sets[1][0])", "more than once"),
        "short": ("print('tour:', first.partition(' ')[2])", "misses cluster 1"),
        "zero": ("print(0, first.partition(' ')[2])", "Counted from 0: The tour visits"),
        "silent": ("", "gave no tour"),
        "binary": ("sys.stdout.buffer.write(bytes(range(128, 256)))", "gave no tour"),
        "fills": ("open(sys.argv[2], 'w').truncate(10**9); time.sleep(600)", "flood"),
        "hangs": ("time.sleep(600)", "no valid tour"),
    }
    said = "print('x' * 9999, 'my last words', file=sys.stderr, flush=True)\n"
    arguments = [
        a for name, (body, _) in faults.items() for a in program(name, said + body, "{output}")
    ]
    arguments += program("good", "print(first)")
    *failed, good = as_json(*base, *arguments, "--time-limit", 3)
    for record, (_, message) in zip(failed, faults.values(), strict=True):
        assert record["status"] == "failed"
        assert message in record["message"]
        assert record["message"].endswith("my last words")
        assert len(record["message"]) < 1000
    assert good["cost"] == cost_of(0)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ("sh {instance}", "NAME=COMMAND"),
        ("a=./absent {instance}", "not found"),
        ("a=./points60_0.gtsp {instance}", "not executable"),
        ("a=sh", "needs {instance}"),
        ("a=sh {instanse}", "Did you mean instance?"),
        ("a=sh {instance} > log", "without a shell"),
        ("a=sh '{instance}", "malformed"),
        ("a=sh {instance} {time_limit}", "give --time-limit"),
        ("a[k=1]=sh {instance}", "no {k}"),
    ],
)
def test_a_bad_command_is_refused_before_any_run(base, definition, message):
    assert message in refusal(*base, "--program", definition)


@pytest.mark.slow
def test_a_config_s_programs_lie_beside_it_and_take_grids(base):
    Path("my study").mkdir()
    Path("my study/a.py").write_text(PRELUDE + "print(*(s[int(sys.argv[2])] for s in sets))")
    command = json.dumps(f"{PYTHON} a.py {{instance}} {{pick}}")
    Path("my study/e.toml").write_text(
        f'heuristics = ["a[pick=[0,-1]]", "NN"]\n[programs]\na = {command}'
    )
    arguments = [*base, "--config", "my study/e.toml"]
    for first, last, _ in (as_json(*arguments), as_json(*arguments, "--jobs", 2)):
        assert (first["heuristic"], first["cost"]) == ("a[pick=0]", cost_of(0))
        assert (last["parameters"], last["cost"]) == ({"pick": -1}, cost_of(-1))


def test_a_changed_script_or_module_of_it_is_another_program(base):
    Path("helper.py").write_text("")
    Path("log.txt").write_text("")
    body = "import helper; open(sys.argv[2], 'a').write('run'); print(first)"
    arguments = [*base, *program("a", body, "log.txt"), "--out", "out"]
    succeed(*arguments)
    assert "Reusing 1 of 1" in succeed(*arguments).stderr
    Path("helper.py").write_text("x = 1")
    assert "other code for a" in refusal(*arguments)


def build_library(value):
    Path("pick.c").write_text(f"int pick(void) {{ return {value}; }}")
    subprocess.run(["cc", "-shared", "-fPIC", "pick.c", "-o", "libpick.so"], check=True)


@needs_cc
def test_a_rebuilt_program_or_library_of_it_is_another_program():
    def build(tour):
        main = f'int main() {{ puts("{tour}"); return pick() > 5; }}'
        Path("a.c").write_text(f"#include <stdio.h>\nint pick(void);\n{main}")
        subprocess.run(["cc", "a.c", "-L.", "-lpick", f"-Wl,-rpath,{Path.cwd()}"], check=True)

    Path("two.csv").write_text("x,y,cluster\n0,0,a\n3,4,b\n")
    arguments = ["run", "--instances", "two.csv", "--program", "a=./a.out {instance}", "--out", "o"]
    build_library(1)
    build("1 2")
    assert as_json(*arguments)[0]["cost"] == 10
    build_library(2)
    assert "other code for a" in refusal(*arguments)
    build_library(1)
    assert "Reusing" in succeed(*arguments).stderr
    build("2 1")
    assert "other code for a" in refusal(*arguments)


@pytest.mark.slow
@needs_cc
@pytest.mark.parametrize(
    "source",
    [
        "lib = ctypes.CDLL('./lib' + 'pick.' + 'so')\ndef f(instance, start, rng): return start",
        "def f(instance, start, rng): "
        "ctypes.CDLL(str(Path(__file__).with_name('libpick.so'))); return start",
    ],
    ids=["on import", "when called"],
)
def test_a_rebuilt_library_that_a_plugin_loads_is_noticed(base, source):
    Path("mine.py").write_text(f"import ctypes\nfrom pathlib import Path\n{source}")
    arguments = [*base, "--heuristic", "mine.py:f", "--out", "out"]
    build_library(1)
    succeed(*arguments)
    assert "Reusing" in succeed(*arguments).stderr
    build_library(2)
    assert "other code for mine.py:f" in refusal(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_neither_a_program_nor_its_folder_outlives_the_command(base, how):
    note = Path("note").absolute()
    body = f"open({str(note)!r}, 'w').write(f'{{os.getpid()}} {{os.getcwd()}}'); time.sleep(600)"
    with subprocess.Popen([*COMMAND, *base, *program("a", body)]) as process:
        wait_until(lambda: note.exists() and note.read_text())
        process.send_signal(how)
    pid, folder = note.read_text().split(" ", 1)
    wait_until(lambda: not is_alive(int(pid)) and not Path(folder).exists())


STAND_IN = f"""#!{sys.executable}
import os, sys
if sys.argv[1] == "run.par":
    given = dict(line.strip().split(" = ") for line in open("run.par"))
    instance, output = given["PROBLEM_FILE"], given["OUTPUT_TOUR_FILE"]
else:
    given, home, instance, output = sys.argv[-4:]
    given += " ".join(sorted(os.listdir(home + "/GlnsDriver/src")))
    import time; time.sleep(2); print("searching")
text = open(instance).read()
if "GTSP_SET_SECTION" in text:
    sets = text.split("GTSP_SET_SECTION")[1].split("_ORDERING")[0]
    tour = [line.split()[1] for line in sets.splitlines()[1:-1]]
else:
    tour = [str(v) for v in range(1, 61)]
open(output, "w").write("TOUR_SECTION\\n" + "\\n".join(tour) + "\\n-1\\n")
open(os.environ["STAND_IN_LOG"], "w").write(repr([given, sorted(os.listdir())]) + text)
"""


@pytest.fixture
def stand_ins(monkeypatch):
    """Scripts in the places of the peers. This gives what the latest of them was told."""
    for name in ("GLKH", "LKH", "julia", "src/GLNS.jl", "fork/src/PCGLNS.jl"):
        path = Path("peers", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(STAND_IN)
        path.chmod(0o755)
    places = {"GLNS": "", "PCGLNS": "fork", "GLKH": "", "LKH": "LKH", "JULIA": "julia"}
    for name, value in places.items():
        monkeypatch.setenv(f"GTSP_BENCH_{name}", f"peers/{value}")
    log = Path("told").absolute()
    monkeypatch.setenv("STAND_IN_LOG", str(log))
    return log.read_text


def test_glkh_gets_its_parameter_file_its_lkh_and_its_folder(base, stand_ins):
    (record,) = as_json(*base, "--heuristic", "glkh[max_trials=5]", "--time-limit", 2, "--seed", 4)
    assert record["cost"] == cost_of(0)
    for expected in ("'SEED': '5'", "'MAX_TRIALS': '5'", "'LKH', 'TMP'", "'PRECISION': '10'"):
        assert expected in stand_ins()
    assert "'RUNS': '10', 'TIME_LIMIT': '0.2'" in stand_ins()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("peer", "largest", "precision"),
    [("lkh", 4e6, 100), ("lkh", 39e6, 10), ("lkh", 99e6, 1), ("glkh", 9e6, 10), ("glkh", 99e6, 1)],
)
def test_precision_leaves_room_for_the_weights(stand_ins, peer, largest, precision):
    Path("w.csv").write_text(f"0,1,{largest:.0f}\n2,0,1\n1,2,0\n")
    invoke("run", "--instances", "w.csv", "--table", "matrix", "--heuristic", peer)
    assert f"'PRECISION': '{precision}'" in stand_ins()


def test_lkh_takes_only_a_plain_tsp(base, stand_ins):
    assert as_json(*base, "--heuristic", "lkh")[0]["status"] == "not_applicable"
    (record,) = as_json(*base, "--heuristic", "lkh", "--clusters", "each", "--time-limit", 3)
    assert record["tour"] == list(range(1, 61))
    assert "'TOTAL_TIME_LIMIT': '3.0'" in stand_ins()


@pytest.mark.slow
def test_julia_s_compilation_counts_against_neither_limit_nor_timeout(base, stand_ins):
    limits = ["--time-limit", 0.1, "--timeout", 1.9]
    (record,) = as_json(*base, "--heuristic", "glns[mode=fast]", *limits)
    assert (record["cost"], record["message"]) == (cost_of(0), "")
    assert 'max_time=0.1, trials=100000, mode="fast")GLNS.jl GlnsDriver.jl' in stand_ins()
    assert "Did you mean mode?" in refusal(*base, "--heuristic", "glns[mod=fast]")


@pytest.mark.slow
def test_only_pcglns_takes_rules_and_only_with_one_first_cluster(stand_ins):
    Path("line.csv").write_text("x,y,cluster\n0,0,a\n3,4,b\n6,8,c\n")
    arguments = ["run", "--instances", "line.csv", "--precedence", "rules.csv"]
    Path("rules.csv").write_text("before,after\na,b\na,c\nb,c\n")
    records = as_json(*arguments, "--heuristic", "pcglns,glns,glkh,lkh")
    assert [record["status"] for record in records] == ["ok", *["not_applicable"] * 3]
    assert "GlnsDriver.jl PCGLNS.jl" in stand_ins()
    assert "GTSP_SET_ORDERING\n1 2 -1\n2 3 -1\nSTART_GROUP_SECTION\n1\n" in stand_ins()
    Path("rules.csv").write_text("before,after\na,b\n")
    assert "only one cluster" in as_json(*arguments, "--heuristic", "pcglns")[0]["message"]


def test_a_peer_that_is_not_installed_is_a_gap_in_a_config_and_an_error_by_name(
    base, stand_ins, monkeypatch
):
    Path("e.toml").write_text('heuristics = ["NN", "glkh"]\nstarts = 2\nmost_starts = { glkh = 1 }')
    arguments = [*base, "--config", "e.toml", "--out", "out"]
    with monkeypatch.context() as without:
        without.delenv("GTSP_BENCH_GLKH")
        assert "Set GTSP_BENCH_GLKH" in refusal(*base, "--heuristic", "glkh")
        result = invoke(*arguments)
        assert result.exit_code == 0
        assert "n/a: glkh is not installed" in result.stdout
    assert [record["status"] for record in as_json(*arguments)] == ["ok"] * 3


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_ends_a_waiting_program_quietly_with_all_that_it_left_running(base, jobs):
    note = Path("note").absolute()
    Path("wait.sh").write_text(f"(sleep 600 & echo $! $PWD > {note}); sleep 600")
    command = [*COMMAND, *base, "--jobs", str(jobs), "--program", "a=sh wait.sh {instance}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: note.exists() and note.read_text())
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == "Interrupted.\n"
    pid, folder = note.read_text().split()
    assert not Path(folder).parent.exists()
    wait_until(lambda: not is_alive(int(pid)))


def test_a_program_s_escape_codes_do_not_reach_the_terminal(base):
    body = r"sys.exit('\x1b[31mred\x1b]0;title\x07 alert\x08')"
    assert "ends: red alert\n" in invoke(*base, *program("a", body)).stderr


def test_the_size_of_a_huge_matrix_is_said_before_any_run(monkeypatch):
    monkeypatch.setattr("gtsp_bench.formats.tsplib.instances._HUGE_MATRIX", 2)
    Path("towns.csv").write_text("lat,lon\n50.1,8.2\n50.2,8.1\n50.3,8.4\n")
    Path("holes.csv").write_text("x,y\n0,0\n700,100\n300,400\n")
    run = ["run", *program("a", "print(first)"), "--clusters", "each", "--instances"]
    assert "towns must be written as a matrix" in succeed(*run, "towns.csv").stderr
    assert "matrix" not in succeed(*run, "holes.csv").stderr
    assert "let `cluster` write a .csv" in succeed("cluster", "holes.csv").stderr
