"""An instance's clusters, and a tour through them."""

from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.instance import Instance, weights_of
from gtsp_bench.model.weights import Points
from gtsp_bench.report.plots.canvas import literal, new_figure


def clusters_and_tour(
    instance: Instance, tour: list[int] | None = None, closed: bool = True
) -> Any:
    """A cluster is a colour, and a star of lines from its centre, since colours must repeat."""
    if instance.coordinates is None:
        raise GtspError(f"{instance.name} has weights but no coordinates, so it cannot be drawn.")
    figure, axes = new_figure(size=(8, 7))
    from matplotlib.collections import LineCollection

    points, weights = instance.coordinates[:, :2], weights_of(instance)
    if isinstance(weights, Points) and METRICS[weights.metric].is_geographic:
        points = points[:, ::-1]
        axes.set(xlabel="Longitude", ylabel="Latitude")
        axes.set_aspect(1 / max(0.2, np.cos(np.radians(points[:, 1].mean()))))
    else:
        axes.set_aspect("equal", adjustable="datalim")
    colours = [f"C{cluster % 10}" for cluster in instance.cluster_of]
    centres = np.array([points[members].mean(axis=0) for members in instance.clusters])
    spokes = list(np.stack((points, centres[instance.cluster_of]), axis=1))
    axes.add_collection(LineCollection(spokes, colors=colours, linewidths=0.6, alpha=0.45))
    area = float(np.clip(6000 / instance.n, 1, 30))
    axes.scatter(*points.T, c=colours, s=area, linewidths=0)
    title = f"{instance.name}: {instance.m} clusters, {instance.n} vertices"
    if tour is not None:
        path = points[tour + tour[:1] * closed]
        axes.plot(*path.T, "o-", color="black", linewidth=1, markersize=area**0.5, fillstyle="none")
        title += f", cost {instance.cost(tour, closed=closed):.10g}"
    axes.set_title(literal(title))
    axes.grid(False)
    return figure
