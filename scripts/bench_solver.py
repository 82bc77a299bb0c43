"""The solver's gaps to best known values, and its standing against PyVRP, on one thread.

python scripts/bench_solver.py [SUITE ...]
"""

import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import numpy as np

import gtsp_bench
from gtsp_bench.bench import machine
from gtsp_bench.formats.tours import write_tour
from gtsp_bench.library import catalogue
from gtsp_bench.library.store import Loaded, MissingInstanceError, Store
from gtsp_bench.model.instance import Instance
from gtsp_bench.report.render import as_markdown
from gtsp_bench.report.table import Table, plain_table

SEEDS = (1, 2, 3)
PEERS = "40d198 89pcb442 89rbg443 107att532 157rat783 200dsj1000 217vm1084"
TOURS = Path("results", "tours")
OVERRUNS: list[float] = []


def load(wanted: Callable[[catalogue.Entry], bool]) -> Iterator[Loaded]:
    for entry in filter(wanted, catalogue.entries()):
        try:
            yield Store().load(entry)
        except MissingInstanceError as error:
            click.echo(error, err=True)


def standard_time(m: int) -> float:
    return m**2 / 10_000


def solve(instance: Instance, seconds: float, seed: int) -> gtsp_bench.Result:
    result = gtsp_bench.solve(instance, time_limit=seconds, seed=seed)
    OVERRUNS.append(result.time_s - seconds)
    return result


def pyvrp_cost(instance: Instance, seconds: float, seed: int) -> float:
    from gtsp_bench.bench.plugins.pyvrp import PyVRP

    start = gtsp_bench.run(instance, "NN").tour
    return instance.cost(PyVRP(seconds)(instance, start, np.random.default_rng(seed)))


def shuffle(instance: Instance, seed: int) -> Instance:
    rng = np.random.default_rng(seed)
    old = rng.permutation(instance.n)
    clusters = [np.argsort(old)[instance.clusters[c]] for c in rng.permutation(instance.m)]
    return gtsp_bench.from_matrix(instance.matrix()[np.ix_(old, old)], clusters)


def keep(instance: Instance, result: gtsp_bench.Result) -> None:
    """Only the shortest tour of an instance stays."""
    kept = list(TOURS.glob(f"{instance.name}.*.tour"))
    if all(result.cost < int(path.stem.rpartition(".")[2]) for path in kept):
        write_tour(TOURS / f"{instance.name}.{result.cost}.tour", instance, result.tour)
        for path in kept:
            path.unlink()


def gaps(
    instances: Iterator[Loaded],
    seconds: Callable[[int], float],
    seeds: tuple[int, ...] = SEEDS,
    shuffled: bool = False,
) -> Table:
    """Lists only the instances on which some run did not give exactly the best known value."""
    rows, every_gap, total = [], [], 0.0
    for instance, best in instances:
        assert best
        found = []
        for seed in seeds:
            result = solve(
                shuffle(instance, seed) if shuffled else instance, seconds(instance.m), seed
            )
            found.append(100 * (result.cost - best) / best)
            if result.cost < best and not shuffled:
                keep(instance, result)
        every_gap += found
        total += seconds(instance.m)
        if any(found):
            rows.append((instance.name, *(f"{gap:.3f}" for gap in found)))
    title = (
        f"{len(every_gap) // len(seeds)} instances in {total:.0f} s a seed: mean gap "
        f"{statistics.fmean(every_gap):.4f}%, best known value reached in "
        f"{sum(gap <= 0 for gap in every_gap)} of {len(every_gap)} runs"
    )
    return plain_table(title, ("Instance", *(f"Seed {seed}" for seed in seeds)), rows)


def derived(low: int, high: int) -> Iterator[Loaded]:
    return load(lambda entry: bool(entry.source) and low <= entry.m <= high)


def against_pyvrp() -> Table:
    rows = []
    for instance, best in load(lambda entry: entry.name in PEERS.split()):
        assert best
        seconds = standard_time(instance.m)
        ours = [solve(instance, seconds, seed).cost for seed in SEEDS]
        theirs = [pyvrp_cost(instance, 10 * seconds, seed) for seed in SEEDS]
        means = (f"{100 * (statistics.fmean(costs) / best - 1):.3f}" for costs in (ours, theirs))
        behind = sum(a > b for a, b in zip(ours, theirs, strict=True))
        rows.append((instance.name, f"{seconds:.2f}", *means, behind))
    labels = ("Instance", "Seconds", "solve", "PyVRP, ten times as long", "Seeds behind")
    return plain_table("Mean gap, %", labels, rows)


def unusual_clusters(seconds: float = 3) -> Table:
    rng, rows = np.random.default_rng(1), []
    for m, size, is_local in ((50, 100, True), (50, 100, False), (200, 5, False)):
        points = rng.uniform(0, 10_000, (m, size, 2))
        if is_local:
            points = points[:, :1] + rng.normal(0, 500, points.shape)
        labels = np.repeat(np.arange(m), size)
        instance = gtsp_bench.from_coordinates(points.reshape(-1, 2), labels, metric="EUC_2D")
        ours = statistics.fmean(solve(instance, seconds, seed).cost for seed in SEEDS)
        theirs = statistics.fmean(pyvrp_cost(instance, seconds, seed) for seed in SEEDS)
        kind = "local" if is_local else "assigned at random"
        rows.append((f"{m} clusters of {size}, {kind}", f"{ours:.0f}", f"{theirs:.0f}"))
    return plain_table(f"Mean cost in {seconds} s", ("Instance", "solve", "PyVRP"), rows)


SUITES: dict[str, Callable[[], Table]] = {
    "small": lambda: gaps(load(lambda entry: entry.m <= 30), lambda m: 0.2),
    "medium": lambda: gaps(derived(31, 217), standard_time),
    "shuffled": lambda: gaps(derived(31, 217), standard_time, shuffled=True),
    "large": lambda: gaps(derived(235, 1187), lambda m: m / 20, SEEDS[:1]),
    "pyvrp": against_pyvrp,
    "unusual": unusual_clusters,
}


@click.command(help=__doc__)
@click.argument("suites", nargs=-1, type=click.Choice(list(SUITES)))
def main(suites: tuple[str, ...]) -> None:
    click.echo(f"{machine.cpu()}\n")
    for suite in suites or SUITES:
        click.echo(f"## {suite}\n\n{as_markdown(SUITES[suite]())}")
    click.echo(f"The worst overrun of a time limit was {1000 * max(OVERRUNS):.0f} ms.")


if __name__ == "__main__":
    main()
