"""Labels for points, placed so that none covers another."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from gtsp_bench.report.plots.canvas import literal

_DISTANCES = range(5, 400, 9)  # From a point to its label, in points of type.
_ANGLES = np.radians(45 + np.array([0, 90, 270, 180, 45, 135, 225, 315, *range(22, 360, 45)]))
_MARGIN = 2  # Around a label and a point, in pixels.


def label_points(axes: Any, labels: Mapping[tuple[float, ...], str]) -> None:
    """Put each label at the nearest free spot. Call it last, since it fixes the figure's layout."""
    figure = axes.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    pixels = axes.transData.transform(list(labels))
    frame = axes.bbox.get_points()
    per_point = figure.dpi / 72
    taken = [np.array([pixel - _MARGIN, pixel + _MARGIN]) for pixel in pixels]
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6}
    style = {"fontsize": 8, "ha": "center", "va": "center", "bbox": backing, "zorder": 4}
    for (point, text), pixel in zip(labels.items(), pixels, strict=True):
        label = axes.annotate(
            "\n".join(map(literal, text.split("\n"))),
            point,
            (0, 0),
            textcoords="offset points",
            **style,
        )
        half = label.get_window_extent().size / 2 + _MARGIN
        offset, distance = _free_spot(pixel, half, np.array(taken), frame, per_point)
        label.xyann = tuple(offset / per_point)
        taken.append(pixel + offset + [-half, half])
        if distance > _DISTANCES[0]:
            leader = axes.transData.inverted().transform([pixel, pixel + offset])
            axes.plot(*leader.T, color="#999999", linewidth=0.5, scalex=False, scaley=False)


def _free_spot(
    pixel: np.ndarray, half: np.ndarray, taken: np.ndarray, frame: np.ndarray, per_point: float
) -> tuple[np.ndarray, int]:
    """The offset of a label's centre, and its distance. Boxes are a low and a high corner."""
    for distance, angle in itertools.product(_DISTANCES, _ANGLES):
        direction = np.array([np.cos(angle), np.sin(angle)])
        offset = direction * distance * per_point + half * direction / np.abs(direction).max()
        low = pixel + offset - half
        high = pixel + offset + half
        overlaps = np.all((low < taken[:, 1]) & (taken[:, 0] < high), axis=1)
        if np.all(frame[0] <= low) and np.all(high <= frame[1]) and not overlaps.any():
            return offset, distance
    return half, _DISTANCES[0]
