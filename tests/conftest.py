import os
import signal
import subprocess
from functools import cache

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from support import COMMAND, DATA

import gtsp_bench
from gtsp_bench.library import catalogue
from gtsp_bench.library.loader import Loader
from gtsp_bench.proof import balls
from gtsp_bench.report import writing
from gtsp_bench.solver.planning import choice

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("GTSP_BENCH_EXAMPLES", 30)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


USERS_ENVIRONMENT = dict(os.environ)


@pytest.fixture(scope="session")
def tsplib(pytestconfig):
    """A folder of TSPLIB's files: ../shared's, or else those that the product itself can fetch."""
    if DATA.parent.is_dir():
        return DATA / "tsplib"
    folder = pytestconfig.cache.mkdir("instances")
    variables = USERS_ENVIRONMENT | {"GTSP_BENCH_CACHE": str(folder), "GTSP_BENCH_MIRROR": "off"}
    variables.pop("GTSP_BENCH_INSTANCES", None)
    with FileLock(folder / "lock"):
        command = [*COMMAND, "instances", "fetch", "10att48"]
        done = subprocess.run(command, env=variables, cwd=folder, capture_output=True, text=True)
    if not (folder / "tsplib").is_dir():
        pytest.skip(f"TSPLIB's files cannot be fetched: {done.stderr.strip()}")
    return folder / "tsplib"


@pytest.fixture(scope="session")
def named(tsplib):
    """Loads an instance of the catalogue, or skips the test if its file cannot be had."""

    @cache
    def load(name):
        entry = catalogue.by_name(name)
        if DATA.parent.is_dir() and not entry.is_baf:
            return gtsp_bench.read(DATA / "gtsplib" / f"{entry.name}.gtsp")
        if not entry.source or not (tsplib / entry.source).exists():
            pytest.skip(f"{name} is not among the files that can be fetched")
        return Loader([tsplib]).load(entry).instance

    return load


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    """No test but by `tsplib` reaches the network, the user's cache or the user's instances."""
    monkeypatch.setenv("GTSP_BENCH_MIRROR", "off")
    monkeypatch.setenv("GTSP_BENCH_CACHE", str(tmp_path / "cache"))
    for name in ("INSTANCES", "GLNS", "PCGLNS", "GLKH", "LKH", "JULIA"):
        monkeypatch.delenv(f"GTSP_BENCH_{name}", raising=False)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def never_exact(monkeypatch):
    """So that small instances are searched too."""
    monkeypatch.setattr(choice, "_suits_held_karp", lambda request, prove: False)
    monkeypatch.setattr(balls, "applies_to", lambda instance: False)


@pytest.fixture
def without_plots(monkeypatch):
    """For tests of a report's tables, since its plots take seconds to draw."""
    monkeypatch.setattr(writing, "_figures", lambda report: ())
