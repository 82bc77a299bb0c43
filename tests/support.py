"""What several test files use."""

import csv
import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import gtsp_bench
from gtsp_bench.bench.storage.folder import Folder
from gtsp_bench.bench.storage.records import Record
from gtsp_bench.cli import main
from gtsp_bench.formats.tsplib.instances import render_gtsp
from gtsp_bench.model.ends import Ends
from gtsp_bench.report.tables.layout import Layout
from gtsp_bench.report.tables.report import Report
from gtsp_bench.solver.building import build
from gtsp_bench.solver.planning.choice import choose_plan
from gtsp_bench.solver.planning.main_methods import choose_method
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "instances" / "examples"
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "gtsp_bench"]

needs_data = pytest.mark.skipif(
    not DATA.parent.is_dir(), reason="TSPLIB's and GTSPLIB's files are not in ../shared"
)


def data_rows(name):
    return list(csv.DictReader((DATA / name).read_text().splitlines()))


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def succeed(*arguments):
    result = invoke(*arguments)
    assert result.exit_code == 0, result.stderr
    return result


def as_json(*arguments):
    return json.loads(succeed(*arguments, "--format", "json").stdout)


def refusal(*arguments):
    """The one error message of a command that fails."""
    result = invoke(*arguments)
    assert result.exit_code != 0
    assert result.stderr.count("Error: ") >= 1
    return result.stderr[
        result.stderr.rindex("\nError: ") + 1 if "\nError: " in result.stderr else 0 :
    ]


def random_points(n, seed=0, name="points"):
    points = np.random.default_rng(seed).integers(0, 1000, (n, 2))
    return gtsp_bench.from_coordinates(points, "auto", metric="EUC_2D", name=name)


def random_file(n, seed=0, name=None):
    path = Path(f"points{n}_{seed}.gtsp")
    path.write_text(render_gtsp(random_points(n, seed, name or path.stem)))
    return path


def method_for(instance):
    return choose_method(Request(instance, Ends(), Effort(time_limit=10)))


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def record(instance, heuristic, cost, time_ms=1.0, start=0):
    sizes = {"m": 5, "n": 9, "smallest_cluster": 1, "largest_cluster": 3, "row": 0, "column": 0}
    return Record(
        instance=instance,
        heuristic=heuristic,
        start=start,
        cost=cost,
        best_known=100,
        error_pct=cost - 100,
        time_ms=time_ms,
        seed=0,
        fingerprint="",
        settings={},
        code="",
        **sizes,
    )


def figures_of(records):
    return Report(records, Layout()).figures


def table_of(records, layout=None):
    return Report(records, layout or Layout()).printed_tables[0]


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def traced(instance, heuristic, trace, start=0):
    return replace(
        record(instance, heuristic, trace[-1][1], 10_000, start), trace=trace, time_limit_s=10
    )


RACE = [
    traced("a", "x", [[1, 200], [2, 125], [4, 100]]),
    traced("a", "x", [[1, 125], [6, 104]], start=1),
    replace(record("a", "y", 101, time_ms=5000), time_limit_s=10),
]


def stored(folder, records):
    for each in records:
        Folder(Path(folder)).save(each)
    return folder


def stroke_choices(m, count, seed, dearest_visit=0, metric="euclidean"):
    """Clusters of `count` strokes. Vertices 2k and 2k + 1 are the two directions of one."""
    rng = np.random.default_rng(seed)
    ends = rng.uniform(-80, 80, (m, 1, 1, 2)) + rng.normal(0, 3, (m, count, 2, 2))
    return gtsp_bench.from_coordinates(
        ends.reshape(-1, 2),
        np.repeat(np.arange(m), 2 * count),
        metric=metric,
        exits=ends[:, :, ::-1].reshape(-1, 2),
        visit_cost=rng.uniform(0, dearest_visit, 2 * count * m),
    )


def method_named(name, request):
    """A stage, built as if the request had forced it."""
    request = replace(request, parameters=replace(request.parameters, method=name))
    return build(request, choose_plan(request).search)
