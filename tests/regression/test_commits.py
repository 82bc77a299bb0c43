"""The regression check in scratch repositories, with real commits."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, invoke, random_file, refusal, succeed

import gtsp_bench
from gtsp_bench.regression.baseline import Baseline, Work
from gtsp_bench.regression.repository import Repository
from gtsp_bench.regression.suites import OwnSuite

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not on the PATH")

# Its one case states its own time, so that no test of the history reads a clock.
STAND_IN = """
import gtsp_bench
def cases():
    return {"kernel": lambda times: {"seconds": {"CPU": gtsp_bench.TIME}, "cost": 1, "counts": {}}}
"""


def git(*arguments):
    command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    command += ["-c", "commit.gpgsign=false", "-c", "protocol.file.allow=always"]
    return subprocess.check_output([*command, *arguments], text=True).strip()


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def commit(files):
    write(files)
    git("add", "--all")
    git("commit", "--quiet", "--allow-empty", "-m", "A change")
    return git("rev-parse", "HEAD")


def enter(folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    os.chdir(folder)


def taking(seconds):
    return {"gtsp_bench/__init__.py": f"TIME = {seconds}"}


@pytest.fixture(params=[".", "tools/gtsp"], ids=["clone", "monorepo"])
def clone(request):
    """A stand-in for this project with a baseline, while another copy is the installed one."""
    enter("origin")
    git("init", "--quiet", "--initial-branch=main")
    enter(request.param)
    commit({"README.md": ""})
    git("checkout", "--quiet", "-b", "feature")
    commit({**taking(1), "gtsp_bench/regression/own_cases.py": STAND_IN, ".gitignore": "*.pyc"})
    succeed("regress", "--update")
    commit({})
    return request.param


def test_the_working_tree_is_measured_and_not_the_installed_copy(clone):
    assert re.search(r"kernel +ok +1000.000 +1.00", succeed("regress").stdout)
    write(taking(1.5))
    assert "Regression in kernel" in refusal("regress")
    succeed("regress", "--counts-only")
    assert "holds no gtsp-bench" in refusal("regress", "--against", "main")
    assert "knows no commit 'typo'" in refusal("regress", "--against", "typo")


def test_after_a_squash_merge_and_in_a_shallow_clone(clone, tmp_path):
    git("checkout", "--quiet", "main")
    git("merge", "--quiet", "--squash", "feature")
    squashed = commit({})
    git("branch", "-D", "feature")
    commit({"README.md": "More"})
    commit(taking(1.5))
    origin = (tmp_path / "origin").as_uri()
    for name, options in (("full", []), ("shallow", ["--depth", "1"])):
        git("clone", "--quiet", *options, origin, tmp_path / name)

    enter(tmp_path / "full" / clone)
    result = invoke("regress")
    assert f"{squashed[:7]}, which last changed that file" in result.stderr
    assert (result.exit_code, "slower in 3" in result.stdout) == (1, True)
    enter(tmp_path / "shallow" / clone)
    assert "git fetch --unshallow" in refusal("regress")
    succeed("regress", "--counts-only")


def test_git_s_own_error_is_shown(monkeypatch, tmp_path):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    monkeypatch.setenv("LC_ALL", "C")
    write({**taking(1), "gtsp_bench/regression/own_cases.py": STAND_IN})
    Baseline("1" * 40, {"kernel": Work(1, {})}).write(Path("results/regression_baseline.json"))
    assert "not a git repository" in refusal("regress")
    git("init", "--quiet")
    commit({})
    with monkeypatch.context() as patch:
        patch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
        patch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
        patch.setenv("GIT_CONFIG_NOSYSTEM", "1")
        assert "safe.directory" in refusal("regress")
    monkeypatch.setenv("PATH", "")
    assert "git cannot be run" in refusal("regress")
    succeed("regress", "--counts-only")


def test_an_export_has_submodules_and_the_files_that_an_archive_leaves_out(tmp_path):
    enter("library")
    git("init", "--quiet")
    commit({"pick.h": "as pinned"})
    enter("../project")
    git("init", "--quiet")
    git("submodule", "--quiet", "add", tmp_path / "library", "vendor/library")
    pinned = commit({".gitattributes": "*.c export-ignore", "a.c": "as committed"})
    write({"a.c": "edited", "vendor/library/pick.h": "edited"})
    Repository(Path()).export(pinned, Path(), tmp_path / "copy")
    assert (tmp_path / "copy/a.c").read_text() == "as committed"
    assert (tmp_path / "copy/vendor/library/pick.h").read_text() == "as pinned"
    assert git("diff", "--cached") == ""


def test_an_exported_commit_compiles_only_the_kernels_that_differ():
    git("init", "--quiet")
    gtsp_bench.run(gtsp_bench.from_matrix([[0, 1], [1, 0]], "each"), "NN")
    shutil.copytree(ROOT / "gtsp_bench", "gtsp_bench")
    tree = OwnSuite()._exported(commit({".gitignore": "__pycache__"}))
    script = (
        "import gtsp_bench, numba.core.event as event\n"
        "instance = gtsp_bench.from_matrix([[0, 1], [1, 0]], 'each')\n"
        "with event.install_recorder('numba:compile') as recorder:\n"
        "    gtsp_bench.run(instance, 'NN')\n"
        "print(len(recorder.buffer) > 0)"
    )

    def compiles():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tree) == b"True\n"

    assert not compiles()
    with (tree / "gtsp_bench" / "kernels" / "lanes.py").open("a") as source:
        source.write("# An edit.\n")
    assert compiles()


def helper(effort=2, step=1):
    work = f"sum(range({effort} * 200_000))"
    return f"def turn(tour):\n    {work}\n    return tour[::{step}] + tour[1::2] * ({step} - 1)\n"


def source(effort=2, tour="1 2 3 4"):
    work = f"for (volatile long i = 0; i < {effort} * 2000000L; i++);"
    return f'#include <stdio.h>\nint main() {{ {work} puts("{tour}"); }}\n'


CONFIG = """
heuristics = ["2o_B", "mine.py:f"]
instances = ["square.csv"]
build = "cc ../walk.c -o walk"
[programs]
walk = "./walk {instance}"
"""
GATE = ("regress", "--config", "bench/mine.toml")


@pytest.fixture
def users_repository(monkeypatch):
    """Its package is installed from the working tree, as by `pip install -e`."""
    if not shutil.which("cc"):
        pytest.skip("cc is not on the PATH")
    enter("mine")
    git("init", "--quiet")
    monkeypatch.setenv("PYTHONPATH", str(Path("src").absolute()))
    monkeypatch.syspath_prepend(Path("src").absolute())
    files = {
        ".gitignore": "walk\n__pycache__",
        "bench/mine.toml": CONFIG,
        "bench/mine.py": "from kit.helper import turn\ndef f(i, start, rng): return turn(start)",
        "bench/square.csv": "x,y,cluster\n0,0,a\n0,3,b\n4,3,c\n4,0,d\n",
        "src/kit/__init__.py": "",
        "src/kit/helper.py": helper(),
        "walk.c": source(),
    }
    return commit(files)


def verdicts(*options):
    result = invoke(*GATE, *options)
    rows = [re.split(" {2,}", line) for line in result.stdout.splitlines()[2:]]
    return result.exit_code, {name: verdict for name, verdict, *_ in rows}


@pytest.mark.slow
def test_a_user_s_function_and_program_pass_unchanged_and_fail_when_slower(users_repository):
    commit({"README.md": ""})
    names = ["mine.py:f on square", "walk on square"]
    assert verdicts("--against", users_repository) == (0, dict.fromkeys(names, "ok"))
    commit({"src/kit/helper.py": helper(effort=3), "walk.c": source(effort=3)})
    status, found = verdicts("--against", users_repository)
    assert (status, list(found)) == (1, names)
    assert all(verdict.startswith("slower in 3") for verdict in found.values()), found


@pytest.mark.slow
def test_a_user_s_longer_tours_fail_and_a_new_heuristic_does_not(users_repository):
    assert "--against main" in refusal(*GATE)
    changes = {"src/kit/helper.py": helper(step=2), "walk.c": source(tour="1 3 2 4")}
    changes["bench/mine.toml"] = CONFIG.replace('"2o_B"', '"more.py:g"')
    write({**changes, "bench/more.py": "def g(instance, start, rng): return start"})
    assert verdicts("--counts-only") == (
        1,
        {
            "more.py:g on square": "new",
            "mine.py:f on square": "cost rose from 14 to 18",
            "walk on square": "cost rose from 14 to 18",
        },
    )


@pytest.mark.slow
def test_a_program_that_git_lacks_is_never_compared_with_itself(users_repository):
    subprocess.run(["cc", "walk.c", "-o", "bench/walk"], check=True)
    absolute = Path("bench/walk").absolute()
    for program in ("./walk", absolute):
        commit(
            {"bench/mine.toml": f'instances = "square.csv"\nprograms = "a={program} {{instance}}"'}
        )
        assert "give the config a `build` command" in refusal(*GATE, "--against", "HEAD")


@pytest.mark.slow
def test_a_neighbourhood_that_has_lost_moves_fails():
    git("init", "--quiet")
    turn = "def f(m, x): return [((y, x + 1),) for y in range(x + 2, m)]"
    config = (
        f'heuristics = ["T_B"]\ninstances = ["{random_file(300)}"]\nneighbourhoods.T = "t.py:f"'
    )
    commit({"a.toml": config, "t.py": turn})
    write({"t.py": turn.replace("x + 2, m", "x + 2, x + 3")})
    result = invoke("regress", "--config", "a.toml", "--counts-only")
    assert (result.exit_code, "cost rose" in result.stdout) == (1, True)


def test_a_config_needs_code_of_its_repository_and_a_build_that_works():
    git("init", "--quiet")
    config = f'heuristics = ["2o_B"]\ninstances = ["{random_file(20)}"]\n'
    commit({"a.toml": config, "b.toml": config + 'build = "exit 3"'})
    assert "no function or program" in refusal("regress", "--config", "a.toml", "--against", "HEAD")
    for command in ("regress", "run"):
        assert "exit code 3" in refusal(command, "--config", "b.toml")
