"""Each command and public function beside its floor, on a usual input and on ten times that.

A floor is a plain library call, or the same work without the feature. The times are of the wall
clock, since some of the work is in other processes, and are the lesser of two.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas
from distributed import LocalCluster
from scipy.spatial.distance import cdist
from tabulate import tabulate

import gtsp_bench
from gtsp_bench import from_coordinates, from_matrix, read
from gtsp_bench.library.shapes import generate

Call = Callable[[], object]


class Interface(NamedTuple):
    name: str
    call: Call
    floor_name: str
    floor: Call


def seconds_of(call: Call) -> float:
    times = []
    for _ in range(2):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def python(*arguments: str) -> Call:
    return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def command(words: str) -> Call:
    return python("-m", "gtsp_bench", *shlex.split(words))


def write_inputs(scale: int, rng: np.random.Generator) -> None:
    n = 5000 * scale
    points = pandas.DataFrame(rng.uniform(0, 1e5, (n, 2)), columns=["x", "y"])
    points.to_csv("plain.csv", index=False)
    points.assign(cluster=np.arange(n) // 5).to_csv("points.csv", index=False)
    tails, steps = rng.integers(1, 1000, (2, n))
    pairs = pandas.DataFrame({"from": tails, "to": tails + steps, "km": steps})
    pairs.to_csv("pairs.csv", index=False)
    side = int(300 * scale**0.5)
    np.savetxt("matrix.csv", rng.integers(1, 10**4, (side, side)), "%d", ",")
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": place}}
        for place in rng.uniform(40, 50, (n, 2)).tolist()
    ]
    Path("map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    Path("tour.txt").write_text("\n".join(map(str, range(1, n + 1, 5))))
    Path("mine.py").write_text("def same(instance, tour, rng):\n    return tour\n")
    degrees = pandas.DataFrame(rng.uniform(40, 50, (n // 10, 2)), columns=["lat", "lon"])
    degrees.assign(cluster=degrees.index // 5).to_csv("degrees.csv", index=False)
    Path("first.py").write_text(f"print(*range(1, {n // 10}, 5))")
    command(f"generate compact -m {100 * scale} --seed {rng.integers(10**6)} -o own.gtsp")()


def functions(scale: int, rng: np.random.Generator) -> Iterator[Interface]:
    for name in ("points.csv", "pairs.csv"):
        yield Interface(
            f"read {name}", partial(read, name), "read_csv", partial(pandas.read_csv, name)
        )
    floor = partial(pandas.read_csv, "matrix.csv")
    yield Interface(
        "read matrix.csv", partial(read, "matrix.csv", table="matrix"), "read_csv", floor
    )
    text = Path("map.json").read_text()
    yield Interface(
        "read a map", partial(read, "map.json"), "json.loads", partial(json.loads, text)
    )
    weights = read("matrix.csv", table="matrix").matrix()
    is_symmetric = partial(np.array_equal, weights, weights.T)
    yield Interface("from_matrix", partial(from_matrix, weights), "A look at it", is_symmetric)
    points = rng.uniform(0, 1e5, (2000 * scale, 10))
    grouped = partial(from_coordinates, points[:, :6], "auto")
    to_centres = partial(cdist, points[:, :6], points[::5, :6])
    yield Interface("clusters=auto, 6 axes", grouped, "cdist", to_centres)
    briefly = partial(gtsp_bench.solve, time_limit=0.1)
    many, two = (partial(briefly, from_coordinates(points[:, :axes])) for axes in (10, 2))
    yield Interface("solve, 10 axes", many, "On 2 axes", two)
    own = read("own.gtsp")
    yield Interface("solve for 0.1 s", partial(briefly, own), "0.1 s", partial(time.sleep, 0.1))
    small = generate("compact", 40 * scale, seed=int(rng.integers(10**6)))
    bounded = partial(gtsp_bench.solve, small, time_limit=2, prove=True)
    yield Interface("prove for up to 2 s", bounded, "2 s", partial(time.sleep, 2))
    scattered = generate("scattered", 300 * scale, seed=int(rng.integers(10**6)))
    by_default = partial(gtsp_bench.solve, scattered)
    linear = partial(time.sleep, scattered.m / 100)
    yield Interface("solve, scattered", by_default, "10 ms a cluster", linear)
    kernels = gtsp_bench.run(own, "2o_G").time_s
    search = partial(gtsp_bench.run, own, "2o_G")
    yield Interface("run", search, "Its kernels", partial(time.sleep, kernels))
    gtsp_bench.benchmark("NN", own, starts=20 * scale, out="study")
    files = list(Path("study").rglob("*.json"))
    records = partial(gtsp_bench.load_records, "study")
    yield Interface("load_records", records, "json.loads", partial(_load_all, files))


def _load_all(files: list[Path]) -> list[Any]:
    return [json.loads(file.read_text()) for file in files]


def commands(scale: int, scheduler: str) -> Iterator[Interface]:
    reading = "import pandas; points = pandas.read_csv('points.csv')[['x', 'y']]"
    searching = "import numba, scipy.spatial as s; s.KDTree(points).query(points, 10)"
    drawing = "points.plot.scatter('x', 'y').figure.savefig('floor.png')"
    writing = f"import numpy; numpy.savetxt('floor', numpy.ones([{500 * scale}] * 2) * 1e5, '%d')"
    floors = {
        "Python with read_csv": python("-c", reading),
        "That and a k-d tree": python("-c", f"{reading}; {searching}"),
        "That and a plot": python("-c", f"{reading}; {drawing}"),
        "That and savetxt": python("-c", f"{reading}; {writing}"),
    }
    for floor, words in (
        ("Python with read_csv", "check points.csv tour.txt"),
        ("Python with read_csv", "cluster plain.csv -o grouped.csv"),
        ("Python with read_csv", f"generate compact -m {1000 * scale}"),
        ("Python with read_csv", "instances list"),
        ("That and a k-d tree", "solve points.csv --iterations 1"),
        ("That and a k-d tree", "solve map.json --iterations 1 -o route.geojson"),
        ("That and a plot", "plot points.csv tour.txt -o route.png"),
        ("That and a plot", "report study"),
    ):
        yield Interface(words.split(" -")[0], command(words), floor, floors[floor])
    program = f"first={shlex.quote(sys.executable)} first.py {{instance}}"
    on_degrees = command(f"run --instances degrees.csv --program {shlex.quote(program)}")
    yield Interface("run --program", on_degrees, "That and savetxt", floors["That and savetxt"])
    study = "run --instances own.gtsp --starts 20 --heuristic"
    serial = command(f"{study} 2o_B")
    for option, value in (("--jobs", 2), ("--timeout", 100), ("--scheduler", scheduler)):
        call = command(f"{study} 2o_B {option} {value}")
        yield Interface(f"run {option}", call, "Serially", serial)
    function = command(f"{study} mine.py:same")
    yield Interface("run a function", function, "NN", command(f"{study} NN"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the interfaces' names")
    parser.add_argument("--seed", type=int, help="by default, a new one")
    given = parser.parse_args()
    rng = np.random.default_rng(given.seed)
    floor_seconds = {}
    rows: dict[str, list[Any]] = {}
    for scale in (1, 10):
        dask = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
        with dask, tempfile.TemporaryDirectory() as folder, chdir(folder):
            write_inputs(scale, rng)
            for interfaces in (functions(scale, rng), commands(scale, dask.scheduler_address)):
                for name, call, floor_name, floor in interfaces:
                    if not given.only or any(part in name for part in given.only):
                        if floor not in floor_seconds:
                            floor_seconds[floor] = seconds_of(floor)
                        seconds = seconds_of(call)
                        row = rows.setdefault(name, [name, floor_name])
                        row += [seconds, seconds / floor_seconds[floor]]
    titles = ["Interface", "Floor", "Usual, s", "Times the floor", "Tenfold, s", "Times the floor"]
    worst_first = sorted(rows.values(), key=lambda row: -max(row[3::2]))
    print(tabulate(worst_first, titles, "github", floatfmt=["", "", ".3f", ".1f", ".3f", ".1f"]))


if __name__ == "__main__":
    main()
