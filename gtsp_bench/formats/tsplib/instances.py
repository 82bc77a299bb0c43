"""TSPLIB and GTSPLIB instance files, and PyVRP's dialect of them."""

from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option, suggestion, warn
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.inference import directions
from gtsp_bench.formats.numbers import real_number, whole_number
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.tsplib import matrices
from gtsp_bench.formats.tsplib.sequential_ordering import (
    ORDERED_TYPES,
    ordering_sections,
    with_rules,
)
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.instance import Instance, Labels
from gtsp_bench.model.partition import validate_clusters
from gtsp_bench.model.reading import Reading
from gtsp_bench.model.weights import Edges, Matrix, Points, WithVisitCosts, points_of, travel_of

_BYTES_PER_WEIGHT = 18
_HUGE_MATRIX = 2000  # Vertices.
_WEIGHT_TYPES = [name for name in METRICS if name.isupper()]
_TYPES = ("TSP", "ATSP", "STSP", "GTSP", "AGTSP", "SGTSP", *ORDERED_TYPES)
_OTHER_TYPES = {
    **dict.fromkeys(("CVRP", "VRPTW"), "has demands and capacities"),
    "HPP": "asks for a path; make it TSP, and ask for an open one",
    "HCP": "has no weights",
    "TOUR": "is a tour, not an instance",
}


def parse_tsplib(text: str, options: Options) -> Contents:
    from gtsp_bench.formats.tsplib.fields import Document

    document = Document.parse(text, options)
    if document.dimension is None:
        raise GtspError("DIMENSION is missing.")
    limits.require_vertex_count(document.dimension)
    _require_one_plain_tour(document)
    if document.edge_data is not None:
        contents = _listed_edges(document, options)
    else:
        contents = Contents("", _weights(document, options), None)
    shown = filter(None, (document.display_data, document.node_coords))
    display = next((each.points for each in shown if len(each.points) == document.dimension), None)
    base = document.node_coords.base if document.node_coords else 1
    if base == 0:
        ids = list(map(str, range(document.dimension)))
        contents = contents._replace(labels=contents.labels._replace(ids=ids))
    # In the libraries of ordered types, a NAME may be a path or another file's.
    name = "" if document.type in ORDERED_TYPES else document.name or ""
    contents = contents._replace(
        name=name,
        cluster_of=_clusters(document, base),
        display=display,
        visit_costs=_visit_costs(document, base),
    )
    return with_rules(contents.described(left_out=document.left_out), document)


def _visit_costs(document: Any, base: int) -> np.ndarray | None:
    if document.node_weights is None:
        return None
    costs = document.node_weights.numbers()
    n = document.dimension
    if len(costs) == 2 * n and np.array_equal(costs[::2], base + np.arange(n)):
        costs = costs[1::2]  # Each follows its vertex's number.
    if len(costs) != n:
        raise GtspError(
            f"Line {document.node_weights.line}: DIMENSION is {n}, but NODE_WEIGHT_SECTION has "
            f"{len(costs)} numbers."
        )
    return costs if costs.any() else None


def _require_one_plain_tour(document: Any) -> None:
    for keyword, count in (("VEHICLES", document.vehicles), ("SALESMEN", document.salesmen)):
        if count not in (None, 1):
            raise GtspError(f"{keyword} is {count}, but a GTSP has one tour.")
    if (kind := document.type or "TSP") not in _TYPES:
        reason = _OTHER_TYPES.get(kind, f"states another problem than {', '.join(_TYPES)}")
        raise GtspError(f"TYPE {kind} is not supported: the file {reason}.")
    if (depots := len(_depots(document))) > 1:
        raise GtspError(f"DEPOT_SECTION lists {depots} depots, but a GTSP has one tour.")


def _weights(document: Any, options: Options) -> Matrix | Points:
    n = document.dimension
    metric = document.edge_weight_type
    if options.metric and metric not in ("EXPLICIT", *_WEIGHT_TYPES):
        metric = options.metric
    elif not metric:
        raise GtspError("EDGE_WEIGHT_TYPE is missing.", "Add it, or give {}.", Option("metric"))
    elif metric not in ("EXPLICIT", *_WEIGHT_TYPES):
        hint = suggestion(metric, [*_WEIGHT_TYPES, "EXPLICIT"])
        raise GtspError(f"EDGE_WEIGHT_TYPE {metric} is not supported.{hint}")
    section = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if section not in document.lines:
        raise GtspError(f"EDGE_WEIGHT_TYPE is {metric}, but {section} is missing.")
    where = f"Line {document.lines[section]}"
    if metric == "EXPLICIT":
        layout = document.edge_weight_format or "FULL_MATRIX"
        values = document.edge_weights
        has_count = document.type in ORDERED_TYPES and len(values) == n * n + 1 and values[0] == n
        if has_count:
            values = values[1:]
        return matrices.unpack(values, n, layout, where)
    if document.edge_weights is not None:
        raise GtspError(f"There is an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {metric}.")
    points = document.node_coords.points
    if len(points) != n:
        raise GtspError(f"{where}: DIMENSION is {n}, but {len(points)} vertices are listed.")
    return Points(points, metric)


def _clusters(document: Any, base: int) -> np.ndarray | None:
    sets = document.sets or document.groups
    if sets is None:
        if document.set_count is not None or document.type in ("GTSP", "AGTSP", "PCGTSP", "PCGLNS"):
            raise GtspError("GTSP_SET_SECTION is missing. Is the file cut short?")
        return None
    members, lines, _ = sets
    if document.set_count not in (None, len(members)):
        raise GtspError(
            f"Line {document.lines['GTSP_SETS']}: GTSP_SETS is {document.set_count}, "
            f"but {len(members)} sets are listed."
        )
    # In PyVRP's dialect, the depot and every client outside the groups must be visited.
    alone = _depots(document) if document.sets else range(base, base + document.dimension)
    grouped = {vertex for listed in members for vertex in listed}
    alone = [vertex for vertex in alone if vertex not in grouped]
    members = members + [[vertex] for vertex in alone]
    lines = lines + lines[-1:] * len(alone)
    return validate_clusters(document.dimension, members, base, lines)


def _depots(document: Any) -> list[int]:
    lists = document.depots.members if document.depots else []
    return [vertex for listed in lists for vertex in listed]


def _listed_edges(document: Any, options: Options) -> Contents:
    """GLKH's EDGE_LIST: a line of two vertices and a weight for each edge."""
    n = document.dimension
    rows = [row for row in document.edge_data.rows() if row[1] != ["-1"]]
    if (
        document.edge_data_format not in (None, "EDGE_LIST")
        or document.edge_weight_type not in (None, "EXPLICIT", "SPECIAL")
        or not rows
    ):
        raise GtspError("EDGE_DATA_SECTION is supported only as an EDGE_LIST with weights.")
    ends = []
    values = []
    for line, words in rows:
        pair = [whole_number(word, line) - 1 for word in words[:2]]
        if len(words) != 3 or not all(0 <= vertex < n for vertex in pair):
            raise GtspError(
                f"Line {line}: an EDGE_LIST has two vertices from 1 to {n}, and a weight."
            )
        ends.append(pair)
        values.append(real_number(words[-1], line))
    tails, heads = np.array(ends).T
    pairs = Edges(tails, heads, np.array(values))
    ways = directions.uniform_ways(pairs, options.direction)
    weights = directions.weights_of_pairs(
        n, pairs, ways, options, lambda row: f"Line {rows[row][0]}"
    )
    return Contents("", weights, None, Labels(reading=Reading("pairs", direction=ways.direction)))


def one_line(text: str) -> str:
    return " ".join(text.split())


def render_gtsp(instance: Instance, as_tsp: bool = False) -> str:
    """A GTSPLIB file that reads back to the same instance, or one without its clusters."""
    visits = instance.weights.costs if isinstance(instance.weights, WithVisitCosts) else None
    if visits is not None:
        instance = instance.derive(weights=travel_of(instance.weights))
    weights = instance.weights
    kind = "TSP" if as_tsp else "GTSP"
    if not instance.is_symmetric:
        kind = f"A{kind}"
    lines = [f"NAME : {one_line(instance.name)}", f"TYPE : {kind}", f"DIMENSION : {instance.n}"]
    if not as_tsp:
        lines.append(f"GTSP_SETS : {instance.m}")
    points = instance.coordinates
    if isinstance(weights, Points) and weights.metric in _WEIGHT_TYPES and weights.is_symmetric:
        lines.append(f"EDGE_WEIGHT_TYPE : {weights.metric}")
        if METRICS[weights.metric].axes == 3:
            lines.append("NODE_COORD_TYPE : THREED_COORDS")
        lines += ["NODE_COORD_SECTION", *_numbered(weights.coordinates)]
    else:
        way_round = "let `cluster` write a .csv, or give {} a TSPLIB type such as EUC_2D"
        warn_of_huge_matrix(instance, way_round, Option("metric"))
        matrix = instance.matrix()
        is_drawn = points is not None and points.shape[1] == 2
        if not weights.is_integer or np.isinf(matrix).any():
            warn("TSPLIB specifies whole weights, so other programs may round or refuse these.")
        lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX"]
        display = "TWOD_DISPLAY" if is_drawn else "NO_DISPLAY"
        lines.append(f"DISPLAY_DATA_TYPE : {display}")
        lines += ["EDGE_WEIGHT_SECTION", *map(_row, matrix)]
        if points is not None and is_drawn:
            lines += ["DISPLAY_DATA_SECTION", *_numbered(points)]
    if visits is not None:
        lines += ["NODE_WEIGHT_SECTION", *_numbered(visits[:, None])]
    if not as_tsp:
        lines.append("GTSP_SET_SECTION")
        lines += [f"{c} {_row(members + 1)} -1" for c, members in enumerate(instance.clusters, 1)]
    return "\n".join([*lines, *ordering_sections(instance), "EOF", ""])


def warn_of_huge_matrix(instance: Instance, way_round: str, option: Option) -> None:
    """Say how large a file of points becomes if it must list their weights."""
    if instance.n > _HUGE_MATRIX and points_of(instance.weights):
        gigabytes = _BYTES_PER_WEIGHT * instance.n**2 / 1e9
        cause = f"{instance.name} must be written as a matrix, of up to {gigabytes:.2f} GB."
        warn(cause, f"To avoid that, {way_round}.", option)


def _numbered(points: np.ndarray) -> list[str]:
    return [f"{vertex} {_row(point)}" for vertex, point in enumerate(points, 1)]


def _row(values: np.ndarray) -> str:
    """Whole numbers lose their ".0". Printing the list at once is faster than number by number."""
    text = str(values.tolist())[1:-1].replace(",", "")
    return text.replace(".0 ", " ").removesuffix(".0")
