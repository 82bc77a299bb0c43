"""Which way the pairs of a list may be travelled, and the edges that they make."""

import shlex
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, counted
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.inference.columns import columns_named, roles_of
from gtsp_bench.formats.options import ONE_WAY, TWO_WAY, Options
from gtsp_bench.formats.titles import REVERSALS, words_of
from gtsp_bench.model.weights import Edges, Matrix, Sparse, from_edges

_FORWARDS = (True, False)
_BACKWARDS = (False, True)
_BOTH = (True, True)
_WAYS = {
    **dict.fromkeys(["yes", "y", "true", "t", "1", "1.0", "ft", "forward"], _FORWARDS),
    **dict.fromkeys(["-1", "-1.0", "tf", "reverse", "backward"], _BACKWARDS),
    **dict.fromkeys(["no", "n", "false", "f", "0", "0.0", "", "b", "both"], _BOTH),
}
_PENALTY = 1000
ROUNDABOUTS = ("roundabout", "circular")
_GEOFABRIK = {"F": _FORWARDS, "T": _BACKWARDS, "B": _BOTH}


class Ways(NamedTuple):
    """Each row's weight in both directions, which is NaN where the row says nothing."""

    forwards: np.ndarray
    backwards: np.ndarray
    roles: dict[int | None, str]  # Of the columns that told.


def listed_both_ways(pairs: Edges) -> np.ndarray:
    """For each row but the loops, whether another lists its pair the other way round."""
    tails, heads = (ends[pairs.tails != pairs.heads].astype(np.int64) for ends in pairs[:2])
    return np.isin(tails << 32 | heads, heads << 32 | tails)


def usual_direction(pairs: Edges, options: Options) -> str:
    if options.direction:
        return options.direction
    return ONE_WAY if listed_both_ways(pairs).any() else TWO_WAY


def uniform_ways(weights: np.ndarray, direction: str) -> Ways:
    backwards = weights if direction == TWO_WAY else np.full(len(weights), np.nan)
    return Ways(weights, backwards, {})


def ways_by_columns(table: Table, column: int, pairs: Edges, options: Options) -> Ways | None:
    """What a column such as oneway or reverse_cost says, unless --direction overrules it."""
    if options.direction:
        return None
    forwards = backwards = weights = pairs.weights
    roles: dict[int | None, str] = {}
    if reversals := _reversals(table, column):
        ahead, back = reversals[0]
        # As in pgRouting, a negative weight closes its direction.
        there, again = table.numbers([ahead, back], options.missing).T
        forwards = np.where(there < 0, np.nan, weights)
        back_weights = again if ahead == column else weights
        backwards = np.where(again >= 0, back_weights, np.nan)
        roles[back] = "direction"
        if ahead != column and np.any((again > _PENALTY * there) & (there > 0)):
            table.add_remark(
                f"{table.titles[back]} is huge for some roads, which may mean that they are closed "
                f"that way. To count it, say --weight-column {shlex.quote(table.titles[ahead])}."
            )
    if "one-way" in roles_of(table):
        flags = roles_of(table).index("one-way")
        is_forwards, is_backwards = _one_way_flags(table, flags, bool(reversals)).T
        if junctions := columns_named(table, frozenset(["junction"])):
            # In OpenStreetMap, a roundabout is one-way unless it says otherwise.
            is_round = np.isin(table.texts(junctions[0]), ROUNDABOUTS)
            is_backwards &= ~(is_round & (np.array(table.texts(flags)) == ""))
            roles[junctions[0]] = "direction"
        if not reversals:
            is_backwards &= ~_has_own_row_back(pairs, is_forwards & is_backwards)
        forwards = np.where(is_forwards, forwards, np.nan)
        backwards = np.where(is_backwards, backwards, np.nan)
        roles[flags] = "direction"
    return Ways(forwards, backwards, roles) if roles else None


def _reversals(table: Table, weight: int) -> list[tuple[int, int]]:
    """Pairs of columns such as cost and reverse_cost. That of the weight comes first."""
    words = [words_of(title) for title in table.titles]
    pairs = [
        (words.index(rest), back)
        for back in columns_named(table, REVERSALS)
        if (rest := [word for word in words[back] if word not in REVERSALS]) and rest in words
    ]
    return sorted(pairs, key=lambda pair: pair[0] != weight)


def _has_own_row_back(pairs: Edges, is_two_way: np.ndarray) -> np.ndarray:
    """Which two-way streets are listed the other way too, so that each way has its own weight."""
    tails, heads = (ends.astype(np.int64) for ends in pairs[:2])
    return is_two_way & np.isin(heads << 32 | tails, (tails << 32 | heads)[is_two_way])


def _one_way_flags(table: Table, column: int, has_reverse_costs: bool) -> np.ndarray:
    """Whether each row is open forwards, and backwards. A few unclear ones are open both ways."""
    cells = table.texts(column)
    found = set(cells)
    if found <= _GEOFABRIK.keys() and "B" in found:
        return np.array([_GEOFABRIK[cell] for cell in cells])
    # Without a B, the capitals may stand for true and false, or for to and from.
    unclear = {cell for cell in found if cell.lower() not in _WAYS or cell in ("T", "F")}
    rows = [row for row, cell in enumerate(cells) if cell in unclear]
    if rows and not has_reverse_costs:  # Those state each direction themselves.
        found_text = f"{table.where(rows[0])}: {table.titles[column]} is {cells[rows[0]][:40]!r}"
        advice = "Write yes, no, or -1 for one-way backwards"
        if 2 * len(rows) > len(cells) or unclear & {"T", "F"}:
            raise GtspError(f"{found_text}. {advice}; or overrule the column with --direction.")
        others = f", like {counted(len(rows) - 1, 'more road')}" if len(rows) > 1 else ""
        table.add_remark(f"{found_text}, so that road is read as two-way{others}. {advice}.")
    return np.array([_BOTH if cell in unclear else _WAYS[cell.lower()] for cell in cells])


def weights_of_pairs(
    n: int, pairs: Edges, ways: Ways, options: Options, where: Callable[[int], str]
) -> Matrix | Sparse:
    """An unlisted pair is no edge. On a road network, the shortest of parallel edges counts."""
    is_edge = pairs.tails != pairs.heads
    is_blank = np.isnan(pairs.weights) & is_edge
    if is_blank.any():
        row = int(is_blank.argmax())
        raise GtspError(
            f"{where(row)}: the weight is blank. If that means no edge, say --missing=''."
        )
    tails = np.append(pairs.tails, pairs.heads)
    heads = np.append(pairs.heads, pairs.tails)
    weights = np.append(ways.forwards, ways.backwards)
    if (marker := options.missing_number) is not None:
        weights[weights == marker] = np.inf
    listed = np.flatnonzero(~np.isnan(weights) & (tails != heads))
    listed = listed[np.lexsort((weights[listed], heads[listed], tails[listed]))]
    is_first = np.diff(tails[listed].astype(np.int64) * n + heads[listed], prepend=-1) != 0
    differs = ~is_first[1:] & (weights[listed[1:]] != weights[listed[:-1]])
    if differs.any() and not options.revisit:
        index = differs.argmax()
        first, second = sorted(listed[index : index + 2] % len(is_edge))
        raise GtspError(
            f"{where(first)}: this pair is listed again on {where(second).lower()}, with another "
            "weight. On a road network, say --revisit, and the shorter counts."
        )
    kept = listed[is_first]
    return from_edges(n, Edges(tails[kept], heads[kept], weights[kept]))
