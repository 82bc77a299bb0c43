"""What each stage of the solver is worth: the cost without it, beside what another seed changes."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from restatements import draw

import gtsp_bench
from gtsp_bench.library.shapes import generate
from gtsp_bench.model.ends import find_ends
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve

INSTANCE_SEED = 2027
LIBRARY_FILES = (
    ("assignment", "rbg443.atsp*"),
    ("beam", "prob.100.pcglns*"),
    ("plain_eax", "pr2392.tsp*"),
)

Source = Callable[[], gtsp_bench.Instance]


def shape(name: str, m: int | None = None, size: int | None = None) -> Source:
    return lambda: generate(name, m, size, INSTANCE_SEED)


def features(names: str, m: int) -> Source:
    return lambda: draw(tuple(names.split()), m, INSTANCE_SEED).instance()


def random_symmetric(m: int, size: int) -> Source:
    upper = np.triu(np.random.default_rng(INSTANCE_SEED).integers(1, 10_000, (m * size,) * 2))
    return lambda: gtsp_bench.from_matrix(upper + upper.T, np.arange(m * size) // size)


def few_rules(count: int, m: int) -> Source:
    """Rules between clusters that lie anywhere."""
    rules = [(2 * k, 2 * k + 1) for k in range(count)]
    return lambda: replace(draw(("clusters",), m, INSTANCE_SEED), rules=rules).instance()


def outlines() -> gtsp_bench.Instance:
    """Wavy loops of short strokes, in random order."""
    rng = np.random.default_rng(INSTANCE_SEED)
    turns = np.exp(2j * np.pi * np.arange(100) / 100)
    loops = rng.uniform(0, 100, (40, 2)) @ [[1], [1j]] + turns * rng.uniform(8, 9, (40, 100))
    ends = rng.permutation(np.stack((loops, np.roll(loops, 1, axis=1)), axis=2).reshape(-1, 2))
    points, exits = (way.reshape(-1, 1).view(float) for way in (ends, ends[:, ::-1].copy()))
    return gtsp_bench.from_coordinates(points, np.arange(len(points)) // 2, exits=exits)


def cases(folders: list[Path]) -> list[tuple[str, str, Source]]:
    found = [
        ("beam", "unstructured, 100 of 8", shape("unstructured")),
        ("beam", "unstructured, 25 of 30", shape("unstructured", 25, 30)),
        ("beam", "random symmetric, 100 of 8", random_symmetric(100, 8)),
        ("belief_propagation", "unstructured, 400 of 3", shape("unstructured", 400, 3)),
        ("belief_propagation", "one-way moves, 300 of 3", features("clusters moves", 300)),
        ("assignment", "one-way moves, 1,000", features("moves", 1000)),
        ("plain_eax", "TSP, 600", features("", 600)),
        ("plain_eax", "TSP, 2,500", features("", 2500)),
        ("plain_eax", "TSP, 20,000", features("", 20_000)),
        ("plain_eax", "strokes, 2,000", shape("strokes", 2000)),
        ("balls", "scattered, 7 of 3,000", shape("scattered", 7, 3000)),
        ("chains", "outlines, 4,000 strokes", outlines),
        ("polish", "compact, 990 of 5", shape("compact", 990)),
        ("relaxed_start", "rules, 1,000 of 3", features("clusters rules", 1000)),
        ("relaxed_start", "rules, 600 strokes", features("strokes rules", 600)),
        ("relaxed_start", "3 rules, 600 of 3", few_rules(3, 600)),
    ]
    for name, pattern in LIBRARY_FILES:
        for path in [path for folder in folders for path in sorted(folder.rglob(pattern))][:1]:
            found.append(
                (name, f"`{path.name.removesuffix('.gz')}`", lambda p=path: gtsp_bench.read(p))
            )
    return sorted(found, key=lambda case: case[0])


def row(name: str, title: str, source: Source, limit: float, seeds: int) -> str:
    instance = source()
    ends = find_ends(instance, None, None, False)

    def costs(without: str) -> np.ndarray:
        efforts = (Effort(limit, seed=seed) for seed in range(1, seeds + 1))
        requests = (Request(instance, ends, each, Parameters(without=without)) for each in efforts)
        return np.array([solve(request).result.cost for request in requests])

    whole = costs("")
    longer = 100 * (costs(name).mean() / whole.mean() - 1)
    return f"| `{name}` | {title} | {longer:+.2f} | {100 * whole.std(ddof=1) / whole.mean():.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="the stages to leave out")
    parser.add_argument("--libraries", type=Path, action="append", default=[], metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    chosen = [case for case in cases(given.libraries) if not given.only or case[0] in given.only]
    print("| Without | Input | Longer by, % | Seeds' deviation, % |\n|---|---|---:|---:|")
    jobs = (delayed(row)(*case, given.time_limit, given.seeds) for case in chosen)
    for line in Parallel(given.jobs, return_as="generator")(jobs):
        print(line, flush=True)


if __name__ == "__main__":
    main()
