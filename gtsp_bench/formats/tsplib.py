"""TSPLIB and GTSPLIB instance files, and PyVRP's dialect of them."""

from typing import Any, NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats import matrices
from gtsp_bench.model import limits
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.instance import (
    Clusters,
    Instance,
    build_instance,
    validate_clusters,
    weights_of,
)
from gtsp_bench.model.weights import Matrix, Points, Weights

_WEIGHT_TYPES = [name for name in METRICS if name.isupper()]
_REFUSED_TYPES = {
    **dict.fromkeys(("SOP", "PCGTSP", "PCGLNS"), "has precedence constraints"),
    **dict.fromkeys(("CVRP", "VRPTW"), "has demands and capacities"),
    "HCP": "has no weights",
    "TOUR": "is a tour, not an instance",
}


class Contents(NamedTuple):
    """What an instance file holds. A plain TSP has no clusters yet."""

    name: str
    weights: Weights
    clusters: list[np.ndarray] | None
    ids: list[str] | None = None
    display: np.ndarray | None = None


def parse_tsplib(text: str) -> Contents:
    from gtsp_bench.formats.tsplib_model import Document

    document = Document.parse(text)
    if document.dimension is None:
        raise GtspError("DIMENSION is missing.")
    limits.require_vertex_count(document.dimension)
    if document.vehicles not in (None, 1):
        raise GtspError(f"VEHICLES is {document.vehicles}, but a GTSP has one tour.")
    try:
        weights = _weights(document)
        clusters = _clusters(document)
    finally:
        document.warn_of_unknown_keywords()  # A misspelt keyword may be why a field is missing.
    shown = (document.display_data, document.node_coords)
    display = next((p for p in shown if p is not None and len(p) == weights.n), None)
    return Contents(document.name or "", weights, clusters, display=display)


def _require_plain_weights(problem: Any) -> None:
    kind, metric = (problem.type or "").upper(), problem.edge_weight_type
    if kind in _REFUSED_TYPES:
        raise GtspError(f"TYPE {kind} is not supported: the file {_REFUSED_TYPES[kind]}.")
    if problem.edge_data:
        raise GtspError(
            f"EDGE_DATA_SECTION ({problem.edge_data_format or 'EDGE_LIST'}) is not supported. "
            "Write a FULL_MATRIX, with inf for the missing edges."
        )
    if not metric:
        raise GtspError("EDGE_WEIGHT_TYPE is missing, so the distances are undefined.")
    if metric != "EXPLICIT" and metric not in _WEIGHT_TYPES:
        hint = suggestion(metric, [*_WEIGHT_TYPES, "EXPLICIT"])
        raise GtspError(f"EDGE_WEIGHT_TYPE {metric} is not supported.{hint}")


def _weights(document: Any) -> Weights:
    _require_plain_weights(document)
    n, metric = document.dimension, document.edge_weight_type
    section = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if section not in document.lines:
        raise GtspError(f"EDGE_WEIGHT_TYPE is {metric}, but {section} is missing.")
    where = f"Line {document.lines[section]}"
    if metric == "EXPLICIT":
        layout = document.edge_weight_format or "FULL_MATRIX"
        return matrices.unpack(document.edge_weights, n, layout, where)
    if document.edge_weights is not None:
        raise GtspError(f"There is an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {metric}.")
    if len(document.node_coords) != n:
        raise GtspError(
            f"{where}: DIMENSION is {n}, but {len(document.node_coords)} vertices are listed."
        )
    return Points(document.node_coords, metric)


def _clusters(document: Any) -> list[np.ndarray] | None:
    sets = document.sets or document.groups
    if sets is None:
        if document.set_count is not None or document.type in ("GTSP", "AGTSP"):
            raise GtspError("GTSP_SET_SECTION is missing. Is the file cut short?")
        return None
    members, lines = sets
    if document.set_count not in (None, len(members)):
        raise GtspError(
            f"Line {document.lines['GTSP_SETS']}: GTSP_SETS is {document.set_count}, "
            f"but {len(members)} sets are listed."
        )
    if document.depots:
        depots = [vertex for listed in document.depots.members for vertex in listed]
        if len(depots) > 1:
            raise GtspError(f"DEPOT_SECTION lists {len(depots)} depots, but a GTSP has one tour.")
        if depots and not any(depots[0] in listed for listed in members):
            members, lines = [*members, depots], [*lines, document.depots.lines[0]]
    return validate_clusters(document.dimension, members, base=1, lines=lines)


def from_tsplib95(problem: Any, clusters: Clusters = None) -> Instance:
    """An instance from a tsplib95 problem, with clusters as in `from_matrix`.

    Vertices are renumbered from 0 in ascending order, and weights follow the specification.
    """
    if not hasattr(problem, "edge_weight_type"):
        raise GtspError(f"Expected a tsplib95 problem, not {type(problem).__name__}.")
    _require_plain_weights(problem)
    if problem.fixed_edges:
        raise GtspError("Fixed edges are not supported.")
    weights: Weights
    if problem.edge_weight_type == "EXPLICIT":
        values = np.array([value for row in problem.edge_weights for value in row])
        weights = matrices.unpack(values, problem.dimension, problem.edge_weight_format, "Problem")
    else:
        points = [point for _, point in sorted(problem.node_coords.items())]
        weights = Points(points, problem.edge_weight_type)
    return build_instance(problem.name or "problem", weights, clusters)


def one_line(text: str) -> str:
    return " ".join(text.split())


def render_gtsp(instance: Instance) -> str:
    """A GTSPLIB file that reads back to the same weights and clusters."""
    weights = weights_of(instance)
    lines = [
        f"NAME : {one_line(instance.name)}",
        f"TYPE : {'GTSP' if instance.is_symmetric else 'AGTSP'}",
        f"DIMENSION : {instance.n}",
        f"GTSP_SETS : {instance.m}",
    ]
    if isinstance(weights, Matrix) or weights.metric not in _WEIGHT_TYPES:
        lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
        lines += ["EDGE_WEIGHT_SECTION", *map(_row, instance.matrix())]
        section = "DISPLAY_DATA_SECTION"
    else:
        lines.append(f"EDGE_WEIGHT_TYPE : {weights.metric}")
        section = "NODE_COORD_SECTION"
    if instance.coordinates is not None:
        lines += [section, *(f"{v} {_row(p)}" for v, p in enumerate(instance.coordinates, 1))]
    lines.append("GTSP_SET_SECTION")
    lines += [f"{c} {_row(members + 1)} -1" for c, members in enumerate(instance.clusters, 1)]
    return "\n".join([*lines, "EOF", ""])


def _row(values: np.ndarray) -> str:
    return " ".join(repr(value).removesuffix(".0") for value in values.tolist())
