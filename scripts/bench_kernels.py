"""The kernels' times in yardsticks, beside the paper's; then how they scale.

python scripts/bench_kernels.py [--reference OTHER_YARDSTICK.py]
"""

import runpy
import statistics
import tomllib
import tracemalloc
from pathlib import Path

import click
import numpy as np
from yardstick import Yardstick

import gtsp_bench
from gtsp_bench.bench import machine
from gtsp_bench.bench.contenders.contender import Conditions
from gtsp_bench.bench.contenders.resolution import contenders_of
from gtsp_bench.kernels.graph import graph_of
from gtsp_bench.library.catalogue_files import MissingInstanceError
from gtsp_bench.library.shapes import compact
from gtsp_bench.model.instance import Instance
from gtsp_bench.report.tables.render import as_markdown
from gtsp_bench.report.tables.result_table import DASH, plain_table
from gtsp_bench.resources import DATA
from gtsp_bench.search.heuristics.names import parse_chain
from gtsp_bench.search.heuristics.runner import Runner

HEADLINE = "200dsj1000"
FAST = ["2o_G_fast", "Ins_G_fast"]
SCALING = ["CO", "2o_G", "Ins_G", *FAST]
HEURISTICS = [
    *SCALING,
    "2o_G_simple",
    "2o_G_naive",
    "3o_G",
    "2o_B",
    "2o_L",
    "Ins_L",
    "FO_4",
    "FO_10",
    "FO_10_fast",
]
ROUNDS = 9


def in_yardsticks(instance: Instance, names: list[str], unit: Yardstick) -> dict[str, float]:
    """The median over rounds, each sample divided by the unit just before and after it."""
    prepared = {name: contenders_of(name)[0].prepare(instance, Conditions()) for name in names}
    samplers = {name: unit.sampler(each, each.run(), 0.005) for name, each in prepared.items()}
    samples: dict[str, list[float]] = {name: [] for name in names}
    for _ in range(ROUNDS):
        for name, sample in samplers.items():
            samples[name].append(sample())
    return {name: statistics.median(values) for name, values in samples.items()}


def published_in_co_calls() -> dict[str, float]:
    milliseconds = {}
    for path in (DATA / "configs").glob("table_*.toml"):
        config = tomllib.loads(path.read_text(encoding="utf-8"))
        for measure, scale in (("time_ms", 1), ("time_us", 0.001)):
            values = config["published"].get(measure, {}).get(HEADLINE, [])
            milliseconds |= {
                h: scale * v for h, v in zip(config["heuristics"], values, strict=False)
            }
    milliseconds["CO"] = milliseconds["CO_1"]  # The hybrid is CO_1 on this instance.
    return {name: time / milliseconds["CO"] for name, time in milliseconds.items()}


def uniform(m: int, size: int) -> Instance:
    return compact(np.random.default_rng(0), m, size, 10**6)


def work_memory_mb(instance: Instance, name: str) -> float:
    """The peak of a search's own arrays, plus the graph's tables other than the weights."""
    graph = graph_of(instance)
    tracemalloc.start()
    Runner(instance, parse_chain(name)).run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak + graph.nearest.nbytes) / 1e6


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def read_or(name: str, substitute: Instance) -> Instance:
    try:
        return gtsp_bench.read(name)
    except MissingInstanceError as error:
        click.echo(f"{error} A generated instance of its size stands in.", err=True)
        return substitute


def generated(n: int) -> Instance:
    points = np.random.default_rng(n).uniform(0, 10**6, (n, 2))
    return gtsp_bench.from_coordinates(points, "auto", metric="EUC_2D", name=f"{n // 5}random{n}")


@click.command(help=__doc__)
@click.option("--reference", type=Path, help="A script with yardstick_us(), to compare units with.")
def main(reference: Path | None) -> None:
    small = read_or(HEADLINE, generated(1000))
    large = read_or("2000C10k.0", generated(10_000))
    unit = Yardstick(small, gtsp_bench.run(small, "3o_G_fast").tour)

    def unit_us() -> float:
        return 1e6 * statistics.median(unit.time(2000) for _ in range(15))

    click.echo(f"{machine.cpu()}; one yardstick is {unit_us():.1f} µs.\n")
    if reference:
        other = runpy.run_path(str(reference))["yardstick_us"]
        ratio = statistics.median(unit_us() / other() for _ in range(5))
        click.echo(f"Our unit is {ratio:.2f} times the reference's.\n")

    times = in_yardsticks(small, HEURISTICS, unit)
    paper = published_in_co_calls()
    published = {name: figure(time) for name, time in paper.items()}
    rows = [(name, figure(time), published.get(name, DASH)) for name, time in times.items()]
    labels = ("Heuristic", "Yardsticks", f"The paper on {HEADLINE}, in its CO calls")
    click.echo(as_markdown(plain_table(small.name, labels, rows)))
    for slower in ("2o_G_simple", "2o_G_naive", "3o_G"):
        click.echo(f"{slower} / 2o_G = {times[slower] / times['2o_G']:.1f}")

    grown = in_yardsticks(large, SCALING, unit)
    growth = [
        (
            h,
            figure(grown[h]),
            figure(grown[h] / times[h]),
            *(f"{work_memory_mb(i, h):.2f}" for i in (small, large)),
        )
        for h in SCALING
    ]
    labels = ("Heuristic", "Yardsticks", "Growth", "MB beyond the matrix", "On the larger")
    click.echo(
        "\n" + as_markdown(plain_table(f"From {small.name} to {large.name}", labels, growth))
    )

    shapes = [(100, 5), (400, 5), (1600, 5), (100, 1), (100, 20), (100, 50)]
    scaling = [
        (m, size, *map(figure, in_yardsticks(uniform(m, size), SCALING, unit).values()))
        for m, size in shapes
    ]
    title = "Yardsticks on generated instances whose clusters all have one size"
    click.echo(as_markdown(plain_table(title, ("m", "Size", *SCALING), scaling, text=0)))


if __name__ == "__main__":
    main()
