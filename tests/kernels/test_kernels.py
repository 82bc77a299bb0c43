"""The compiled floor: caches, Numba's settings, other people's Numba code, memory limits."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import pytest
from numba.extending import overload_method
from support import COMMAND, random_file, random_points

import gtsp_bench
from gtsp_bench import limits

SCRIPT = """
import gtsp_bench
instance = gtsp_bench.from_matrix([[0, 1, 2], [1, 0, 4], [2, 4, 0]], range(3))
print(gtsp_bench.run(instance, "NN").cost)
"""
ANNOUNCEMENT = "Compiling kernels, which takes some seconds; they are cached for next time."
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
"""


def run_script(script=SCRIPT, **variables):
    variables = os.environ | {"NUMBA_CACHE_DIR": "compiled", **variables}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], env=variables, capture_output=True, text=True
    )
    assert done.stdout == "7\n", done.stderr
    return done.stderr


def cache_files():
    return {path: path.read_bytes() for path in Path("compiled").rglob("*.nb?")}


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_anew_and_unoptimised_code_is_kept_apart():
    run_script(NUMBA_OPT="0")
    unoptimised = cache_files()
    run_script()
    own = cache_files().keys() - unoptimised.keys()
    assert unoptimised
    assert len(own) == 4  # An index and the code, of the search and of converting its tours.
    for suffix in (".nbi", ".nbc"):
        for path in own:
            if path.suffix == suffix:
                path.write_bytes(b"")
        assert run_script().splitlines() == [ANNOUNCEMENT]
        assert all(cache_files().values())
    assert not run_script()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_full_disk_only_costs_the_cache():
    assert "cannot be kept" in run_script(FULL_DISK + SCRIPT)


def test_a_disabled_jit_is_named():
    command = [*COMMAND, "run", "--heuristic", "NN", "--instances", random_file(20)]
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    assert "Traceback" not in done.stderr


class Order(NamedTuple):
    count: int


def test_other_tuples_do_not_gain_our_methods():
    gtsp_bench.run(random_points(20), "2o_B")
    with pytest.raises(numba.TypingError, match="Unknown attribute 'cross'"):
        numba.njit(lambda order: order.cross)(Order(2))

    @overload_method(numba.types.BaseNamedTuple, "evaluate")
    def evaluate(order, each):
        return lambda order, each: order.count * each

    assert numba.njit(lambda order: order.evaluate(3))(Order(2)) == 6


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "500"}, [500]),
        ("0::/", {"memory.max": "700"}, [700]),
        ("5:cpu:/x\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "300"}, [300]),
        ("4:memory:/docker/hidden", {"memory/memory.limit_in_bytes": "900"}, [900]),
        ("", {"memory.max": "700"}, []),
    ],
)
def test_control_groups_of_both_versions(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text and text + "\n")
    assert list(limits.cgroup_limits(tmp_path)) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's limits")
def test_a_data_limit_is_compared_with_the_data_segment():
    script = """
import mmap, psutil, resource
from gtsp_bench.limits import free_memory
reserved = mmap.mmap(-1, 1 << 30, prot=mmap.PROT_READ)  # Address space, but not data.
cap = psutil.Process().memory_info().data + (100 << 20)
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
print(free_memory() >> 20)
"""
    assert 90 <= int(subprocess.check_output([sys.executable, "-c", script])) <= 100
