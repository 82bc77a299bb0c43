"""Rebuild instances/catalogue.csv from GTSPLIB's and TSPLIB's files.

    python scripts/build_catalogue.py DATA

DATA holds gtsplib/, tsplib/, best_known.csv (columns name, tsplib_file, best_known) and
literature/baf.csv (name, tsplib, clusters, best_known). A lower best known value that the catalogue
already has is kept, and so is its record of a proof.
"""

import csv
import io
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.formats.grouping import as_in_the_paper, to_instance
from gtsp_bench.formats.sources import read_contents
from gtsp_bench.library import catalogue
from gtsp_bench.model.clustering import cluster
from gtsp_bench.model.fingerprint import fingerprint_of
from gtsp_bench.model.instance import Instance

Row = dict[str, object]


def read_instance(path: Path) -> Instance:
    contents = read_contents(path)._replace(options=None)
    return to_instance(contents, as_in_the_paper(contents))


def precision_that_rebuilds(instance: Instance) -> str:
    for precision in ("single", "double"):
        clusters = cluster(instance.weights, instance.m, single=precision == "single")
        if all(map(np.array_equal, clusters, instance.clusters)):
            return precision
    return ""


def describe(row: dict[str, str], instance: Instance, source: str, precision: str = "") -> Row:
    sizes = [len(members) for members in instance.clusters]
    known = catalogue.by_name(row["name"])
    best_known = int(row["best_known"])
    if known:
        best_known = min(best_known, known.best_known)
    fingerprint = fingerprint_of(instance)
    return {
        "name": row["name"],
        "m": instance.m,
        "n": instance.n,
        "smallest": min(sizes),
        "largest": max(sizes),
        "symmetric": str(instance.is_symmetric).lower(),
        "source": source,
        "precision": precision,
        "best_known": best_known,
        "proved": str(catalogue.optimum_of(fingerprint) == best_known).lower(),
        "fingerprint": fingerprint,
    }


def describe_gtsplib(data: Path, row: dict[str, str]) -> Row:
    instance = read_instance(data / "gtsplib" / f"{row['name']}.gtsp")
    source = row["tsplib_file"]
    copy = data / "tsplib" / row["tsplib_file"]
    if copy.is_file() and not np.array_equal(read_instance(copy).matrix(), instance.matrix()):
        source = ""  # GTSPLIB's weights are not quite TSPLIB's.
    precision = precision_that_rebuilds(instance) if source else ""
    return describe(row, instance, source, precision)


def describe_baf(data: Path, row: dict[str, str]) -> Row:
    contents = read_contents(data / "tsplib" / (source := f"{row['tsplib']}.tsp"))
    clusters = np.arange(contents.weights.n) % int(row["clusters"])
    return describe(row, to_instance(contents, clusters), source)


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def write_rows(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(path, text.getvalue())


def main(data: Path) -> None:
    rows = [describe_gtsplib(data, row) for row in read_rows(data / "best_known.csv")]
    rows += [describe_baf(data, row) for row in read_rows(data / "literature" / "baf.csv")]
    write_rows(catalogue.PATH, rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
