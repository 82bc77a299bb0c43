"""The metamorphic benchmark: how much does the cost change if an instance is stated otherwise?"""

import itertools
from collections import defaultdict

import click
from restatements import PAIRS, changes_in_cost, draw
from tabulate import tabulate

from gtsp_bench.solver.parameters import Parameters


def _sizes() -> list[int]:
    """The numbers of clusters on both sides of each threshold."""
    choice = Parameters().choice
    thresholds = [
        choice.least_assigned_clusters,
        choice.least_plain_vertices,
        choice.least_relaxed_clusters,
        choice.most_clusters,
    ]
    return [m + step for m in thresholds for step in (-1, 1)]


@click.command()
@click.option("--seeds", default=3, show_default=True)
@click.option("-m", "sizes", multiple=True, type=int, help="[default: around each threshold]")
@click.option("--every", default=1, help="Take only every so manyth case of a pair and a size.")
@click.option("--seconds-per-cluster", default=0.002, show_default=True)
@click.option("--tolerance", default=2.0, show_default=True, help="In per cent.")
def main(
    seeds: int, sizes: tuple[int, ...], every: int, seconds_per_cluster: float, tolerance: float
) -> None:
    """Print each change over the tolerance, averaged over the seeds; and then a summary."""
    found = defaultdict(list)
    for m, pair in list(itertools.product(sizes or _sizes(), PAIRS))[::every]:
        by_name = defaultdict(list)
        for seed in range(seeds):
            limit = m * seconds_per_cluster
            for name, change in changes_in_cost(
                draw(pair, m, seed), seed, time_limit=limit
            ).items():
                by_name[name].append(change)
        for name, changes in by_name.items():
            mean = sum(changes) / len(changes)
            found[name].append(abs(mean))
            if abs(mean) > tolerance:
                click.echo(f"{' and '.join(pair)}, m = {m}, {name}: {mean:+.2f}%", err=True)
    rows = []
    for name, changes in found.items():
        over = [change for change in changes if change > tolerance]
        rows.append((name, len(changes), len(over), sum(changes) / len(changes), max(changes)))
    titles = ("Restatement", "Cases", f"Over {tolerance:g}%", "Mean change, %", "Largest, %")
    click.echo(tabulate(rows, titles, "pipe", floatfmt=".2f"))


if __name__ == "__main__":
    main()
