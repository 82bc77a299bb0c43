"""An instance's clusters, and a route through them that a person can follow."""

from typing import Any

import numpy as np

from gtsp_bench.formats.routes.geometry import cut_at_the_edge, is_geographic, polyline, positions
from gtsp_bench.formats.routes.stops import rows_of
from gtsp_bench.model.instance import NO_ROW, Instance
from gtsp_bench.report.plots.annotations import label_points
from gtsp_bench.report.plots.canvas import literal, new_figure

_MOST_NAMES = 40
_MOST_ARROWS = 60
_CONTINENT = 90  # Degrees of longitude.
_MOST_SPOKES = 20_000
_LEAST_CONTOUR = 8  # Fewer points may lie in a ring by chance.
_MOST_WINDING = 1.2  # A contour's length, in perimeters of its bounding box.
_STROKE = "C0"
_START = "#1a9850"
_END = "#d73027"


def clusters_and_tour(
    instance: Instance, tour: list[int] | None = None, closed: bool = True
) -> Any:
    entries, exits = positions(instance)
    middle = _middle_of_map(entries[:, 0]) if is_geographic(instance) else None
    if middle is None:
        figure, axes = new_figure(size=(8, 7))
        axes.set_aspect("equal", adjustable="datalim")
    else:
        entries, exits = (_around(middle, points) for points in (entries, exits))
        figure, axes = _new_map(entries)
    area = float(np.clip(6000 / instance.n, 0.5, 30))
    has_strokes = not np.array_equal(entries, exits)
    _draw_clusters(axes, instance, entries, exits, area, with_strokes=tour is None)
    title = f"{instance.name}: {instance.m} clusters, {instance.n} vertices"
    if tour is not None:
        line = polyline(instance, tour, closed)
        line += entries[tour[0]] - line[0]
        _draw_route(axes, line, has_strokes, middle)
        axes.plot(*entries[tour[0]], "*", color=_START, markersize=17, label="Start", zorder=3)
        if not closed:
            axes.plot(*exits[tour[-1]], "s", color=_END, markersize=9, label="End", zorder=3)
        cost = f"{_six_digits(instance.cost(tour, closed=closed))} {instance.reading.unit}"
        title = f"{instance.name}: {instance.m} stops, cost {cost.strip()}"
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    assert instance.coordinates is not None
    if (count := instance.coordinates.shape[1]) > 2:
        title += f" (a projection: 2 of {count} axes)"
    axes.set_title(literal(title))
    axes.grid(False)
    if tour is not None and len(tour) <= _MOST_NAMES:
        label_points(axes, _names_of_stops(instance, tour, entries))
    return figure


def _six_digits(cost: float) -> str:
    """A whole cost is shown whole, and no cost gets an exponent that it does not need."""
    if isinstance(cost, int):
        return str(cost)
    return f"{float(f'{cost:.6g}'):.12g}"


def _middle_of_map(longitudes: np.ndarray) -> float:
    """The meridian opposite the map's edge, which is where it has no places."""
    ordered = np.sort((longitudes + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps.argmax()] - gaps.max() / 2 + 180)


def _around(middle: float, points: np.ndarray) -> np.ndarray:
    west = middle - 180
    return np.column_stack((west + (points[:, 0] - west) % 360, points[:, 1]))


def _new_map(places: np.ndarray) -> tuple[Any, Any]:
    longitudes, latitudes = places.T
    # To fill its frame, a large map would have to show latitudes past the poles.
    is_large = np.ptp(places, axis=0).max() > _CONTINENT or np.abs(latitudes).max() > 80
    size = (10, 5.5) if np.ptp(longitudes) > _CONTINENT else (8, 7)
    figure, axes = new_figure(size=size)
    axes.set(xlabel="Longitude", ylabel="Latitude")
    axes.xaxis.set_major_formatter(lambda degrees, _: f"{180 - (180 - degrees) % 360:.8g}")
    stretch = 1 / max(0.2, np.cos(np.radians(latitudes.mean())))
    adjustable = "box" if is_large else "datalim"
    axes.set_aspect(stretch, adjustable=adjustable)
    if is_large:
        margin = np.ptp(places, axis=0).max() / 12
        axes.set_ylim(max(latitudes.min() - margin, -90), min(latitudes.max() + margin, 90))
    return figure, axes


def _segments(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Many segments as one line with gaps, which draws far sooner than many lines."""
    return np.stack((tails, heads, np.full_like(tails, np.nan)), axis=1).reshape(-1, 2).T


def _draw_clusters(
    axes: Any,
    instance: Instance,
    entries: np.ndarray,
    exits: np.ndarray,
    area: float,
    with_strokes: bool,
) -> None:
    """Draw each cluster in a colour and, since colours repeat, as its outline or as a star."""
    owner = instance.cluster_of
    sizes = np.bincount(instance.cluster_of)
    centres = np.column_stack([np.bincount(owner, axis) / sizes for axis in entries.T])
    colours = 1 if instance.m == instance.n else 10
    outlines = _outlines(instance, entries) if instance.n <= _MOST_SPOKES else None
    heads = centres[owner] if outlines is None else outlines
    is_stroke = np.isin(owner, owner[np.any(entries != exits, axis=1)])
    for colour in range(colours):
        points = (owner % colours == colour) & ~is_stroke
        strokes = (owner % colours == colour) & is_stroke & with_strokes
        style = {"color": f"C{colour}", "zorder": 1}
        if np.any(points | strokes):
            shown = entries[points | strokes]
            axes.plot(*shown.T, "o", markersize=area**0.5, markeredgewidth=0, **style)
        if strokes.any():
            axes.plot(*_segments(entries[strokes], exits[strokes]), linewidth=1.5, **style)
        if points.any() and instance.n <= _MOST_SPOKES:
            axes.plot(*_segments(entries[points], heads[points]), lw=0.6, alpha=0.6, **style)


def _outlines(instance: Instance, points: np.ndarray) -> np.ndarray | None:
    """Each vertex's successor in its cluster, if the clusters list points round their contours."""
    following = np.empty_like(points)
    for members in instance.clusters:
        following[members] = np.roll(points[members], -1, axis=0)
        perimeter = np.hypot(*(following[members] - points[members]).T).sum()
        if perimeter > 2 * _MOST_WINDING * np.ptp(points[members], axis=0).sum():
            return None
    return following if max(map(len, instance.clusters)) >= _LEAST_CONTOUR else None


def _on_one_map(tails: np.ndarray, heads: np.ndarray, middle: float | None) -> np.ndarray:
    """The tails and the heads of segments. One that crosses the map's edge becomes two."""
    segments = np.stack((tails, heads), axis=1)
    if middle is not None:
        turns = np.round((segments[..., 0] - middle) / 360)
        segments[..., 0] -= 360 * turns[:, :1]
        crosses = turns[:, 0] != turns[:, 1]
        parts = [part for each in segments[crosses] for part in cut_at_the_edge(each, middle)]
        segments = np.concatenate((segments[~crosses], np.reshape(parts, (-1, 2, 2))))
    return segments.swapaxes(0, 1)


def _draw_route(axes: Any, line: np.ndarray, has_strokes: bool, middle: float | None) -> None:
    width = float(np.clip(3000 / len(line), 0.3, 1.3))
    travel = _on_one_map(line[1:-1:2], line[2::2], middle)
    colour, dashes = ("#737373", "--") if has_strokes else ("#222222", "-")
    axes.plot(*_segments(*travel), dashes, color=colour, lw=width, label="Travel", zorder=2)
    arrows = [(travel, colour)]
    if has_strokes:
        strokes = _on_one_map(line[:-1:2], line[1::2], middle)
        axes.plot(*_segments(*strokes), color=_STROKE, lw=2 * width, label="Stroke", zorder=2)
        arrows.append((strokes, _STROKE))
    for (tails, heads), colour in arrows:
        _draw_arrows(axes, tails, heads, colour, shortest=np.ptp(line, axis=0).max() / 100)


def _draw_arrows(
    axes: Any, tails: np.ndarray, heads: np.ndarray, colour: str, shortest: float
) -> None:
    """Draw arrows on the longest segments, where they hide nothing."""
    steps = heads - tails
    lengths = np.hypot(*steps.T)
    arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 13, "shrinkA": 0, "shrinkB": 0}
    for index in np.argsort(-lengths)[:_MOST_ARROWS]:
        if lengths[index] > shortest:
            tip = tails[index] + 0.55 * steps[index]
            axes.annotate("", tip, tip - steps[index] / 100, arrowprops=arrow).set_in_layout(False)


def _names_of_stops(
    instance: Instance, tour: list[int], entries: np.ndarray
) -> dict[tuple[float, ...], str]:
    names: dict[tuple[float, ...], list[str]] = {}
    for stop, (vertex, row) in enumerate(zip(tour, rows_of(instance, tour), strict=True), 1):
        name = "" if row == NO_ROW else f"#{row + 1}"
        if instance.ids:
            name = instance.ids[vertex][:30]
        elif instance.cluster_names:
            name = instance.cluster_names[instance.cluster_of[vertex]][:30]
        names.setdefault(tuple(entries[vertex]), []).append(f"{stop}. {name}".rstrip())
    return {point: "\n".join(lines) for point, lines in names.items()}
