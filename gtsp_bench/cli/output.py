"""What `solve` and `check` print, and where -o sends a tour."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from gtsp_bench.errors import GtspError, require
from gtsp_bench.files.atomic import require_writable, write_atomically
from gtsp_bench.files.paths import IMAGES, STANDARD_STREAM
from gtsp_bench.formats.routes.geojson import render_geojson
from gtsp_bench.formats.routes.geometry import is_geographic, positions
from gtsp_bench.formats.routes.gpx import render_gpx
from gtsp_bench.formats.routes.route_table import render_route
from gtsp_bench.formats.routes.stops import cluster_labels, whole_way
from gtsp_bench.formats.routes.tour_files import write_tour
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.result import Result, gap_pct, percent_above
from gtsp_bench.model.weights import points_of

_NOT_WRITTEN = (".xlsx", ".xls", ".jpg", ".jpeg", ".gif", ".kml", ".html")


def tour_writer(path: Path, instance: Instance, closed: bool) -> Callable[[list[int]], None]:
    """A function that writes a tour. What would stop it is raised now, and not after the search."""
    require_writable(path)
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise GtspError(
            f"{path}: a tour is written as .csv, .geojson, .gpx, .png, .svg, .pdf, .json or .tour."
        )
    if suffix in (".geojson", ".gpx", *IMAGES):
        positions(instance)
    if suffix == ".gpx" and not is_geographic(instance):
        way_out = "say --metric haversine"
        if points_of(instance.weights) is None:
            way_out = "title their columns latitude and longitude"
        raise GtspError(
            f"{path}: GPX needs latitudes and longitudes. If {instance.name} has them, {way_out}; "
            "if not, write a .csv."
        )
    if suffix in IMAGES:
        require("matplotlib", "plot")

    def write(tour: list[int]) -> None:
        if path == STANDARD_STREAM:
            click.echo(
                render_route(instance, tour, closed).encode(errors="backslashreplace"), nl=False
            )
        elif suffix in (".csv", ".tsv"):
            delimiter = "\t" if suffix == ".tsv" else None
            text = render_route(instance, tour, closed, delimiter)
            # Without the mark, Excel reads UTF-8 as a legacy code page.
            if not text.isascii():
                text = f"\N{BYTE ORDER MARK}{text}"
            write_atomically(path, text)
        elif suffix == ".geojson":
            write_atomically(path, render_geojson(instance, tour, closed))
        elif suffix == ".gpx":
            write_atomically(path, render_gpx(instance, tour, closed))
        elif suffix in IMAGES:
            from gtsp_bench.report.plots.canvas import save
            from gtsp_bench.report.plots.tour import clusters_and_tour

            save(clusters_and_tour(instance, tour, closed), path)
        else:
            write_tour(path, instance, tour, closed)

    return write


def describe_reading(instance: Instance) -> dict[str, Any]:
    return {"reading": str(instance.reading), "reading_parts": asdict(instance.reading)}


def figure(value: float) -> str:
    return str(value) if isinstance(value, int) else format(value, ".12g")


def cost_line(instance: Instance, cost: float, best_known: float | None) -> str:
    text = f"Cost: {figure(cost)} {instance.reading.unit}".rstrip()
    if best_known:
        text += f" (best known {best_known}, error {percent_above(cost, best_known):.3f}%)"
    return text


def verdict_lines(result: Result) -> list[str]:
    if result.optimal:
        return ["Status: optimal"]
    if result.lower_bound is None:
        return []
    gap = gap_pct(result.cost, result.lower_bound)
    return [f"Lower bound: {figure(result.lower_bound)}, a gap of {gap:.3g}%"]


def route_lines(instance: Instance, tour: list[int], closed: bool) -> list[str]:
    kind = "Tour" if closed else "Path"
    lines = [f"{kind}: {' '.join(str(vertex + 1) for vertex in tour)}"]
    if instance.ids:
        lines.append(f"Ids: {', '.join(instance.ids[vertex] for vertex in tour)}")
    if instance.cluster_names or instance.m < instance.n:
        lines.append(f"Clusters: {', '.join(cluster_labels(instance, tour))}")
    if way := whole_way(instance, tour, closed):
        lines.append(f"Way: {', '.join(way)}")
    return lines
