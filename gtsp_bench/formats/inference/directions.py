"""Which way the pairs of a list may be travelled, and the edges that they make."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import ONE_WAY, TWO_WAY, Options
from gtsp_bench.formats.titles import REVERSALS, plain_title, role_of, words_of
from gtsp_bench.model.clustering import numbered
from gtsp_bench.model.reading import listed
from gtsp_bench.model.weights import Edges, Matrix, Sparse, from_edges

_FORWARDS = (True, False)
_BACKWARDS = (False, True)
_BOTH = (True, True)
# Words that show a column to be about direction, whatever its title.
_PLAIN_WAYS = {
    **dict.fromkeys(["oneway", "directed", "unidirectional"], _FORWARDS),
    **dict.fromkeys(["twoway", "undirected", "bidirectional", "bothways", "mutual"], _BOTH),
}
_NAMED_WAYS = {
    **_PLAIN_WAYS,
    **dict.fromkeys(["ft", "forward", "forwards"], _FORWARDS),
    **dict.fromkeys(["-1", "tf", "reverse", "backward", "backwards"], _BACKWARDS),
    **dict.fromkeys(["", "b", "both"], _BOTH),
}
_YES = ("yes", "y", "true", "t", "1")
_NO = ("no", "n", "false", "f", "0")
_GEOFABRIK = {"F": _FORWARDS, "T": _BACKWARDS, "B": _BOTH}
_ABOUT_DIRECTION = REVERSALS | {"direction", "dir", *_PLAIN_WAYS}
_PENALTY = 1000
_ROUNDABOUTS = ("roundabout", "circular")


class Ways(NamedTuple):
    """Each row's weight in both directions, which is NaN where the row says nothing."""

    forwards: np.ndarray
    backwards: np.ndarray
    roles: dict[int | None, str]  # Of the columns that told.
    direction: str  # As a reading says it.


def uniform_ways(pairs: Edges, direction: str | None) -> Ways:
    """Pairs are one-way, if nothing is said, as soon as any is listed in both directions."""
    if direction is None:
        has_both = _has_own_row_back(pairs, pairs.tails != pairs.heads).any()
        direction = ONE_WAY if has_both else TWO_WAY
    backwards = pairs.weights if direction == TWO_WAY else np.full(len(pairs.weights), np.nan)
    return Ways(pairs.weights, backwards, {}, direction)


def ways_by_columns(
    table: Table, column: int, taken: Collection[int], pairs: Edges, options: Options
) -> Ways:
    """What a column such as oneway or reverse_cost says, unless the options overrule it."""
    if options.direction:
        return uniform_ways(pairs, options.direction)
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
            raise GtspError(
                f"{table.titles[back]} is huge for some roads, which may be closed that way.",
                "To count it, say {}; if not, {}.",
                Option("weight_column", table.titles[ahead]),
                Option("ignore", table.titles[back]),
            )
    flags = _flag_column(table, taken)
    if flags is not None:
        is_forwards, is_backwards = _one_way_flags(table, flags, bool(reversals)).T
        if junctions := table.columns_named(frozenset(["junction"])):
            # In OpenStreetMap, a roundabout is one-way unless it says otherwise.
            is_round = np.isin(table.texts(junctions[0]), _ROUNDABOUTS)
            is_backwards &= ~(is_round & (np.array(table.texts(flags)) == ""))
            roles[junctions[0]] = "direction"
        if not reversals:
            is_backwards &= ~_has_own_row_back(pairs, is_forwards & is_backwards)
        forwards = np.where(is_forwards, forwards, np.nan)
        backwards = np.where(is_backwards, backwards, np.nan)
        roles[flags] = "direction"
    _refuse_unused(table, [*taken, *roles], bool(reversals))
    told = listed([table.titles[column] for column in roles if column is not None])
    return Ways(forwards, backwards, roles, told) if roles else uniform_ways(pairs, None)


def _plain(cell: str) -> str:
    return re.sub(r"(?<=\w)[ _-]|\.0$", "", cell.lower())


def _flag_column(table: Table, taken: Collection[int]) -> int | None:
    """The column that says which way each pair runs, by its title or by its words."""
    named = table.columns_named(_ABOUT_DIRECTION - REVERSALS)
    for column, title in enumerate(table.telling_titles):
        if column in taken or column in table.ignored:
            continue
        if role_of(title) == "one-way" or plain_title(title).removeprefix("is") in _PLAIN_WAYS:
            return column
        words = set(map(_plain, set(table.texts(column)))) if table.is_text(column) else set()
        if words & _PLAIN_WAYS.keys() or (column in named and words & _NAMED_WAYS.keys() - {""}):
            return column
    return None


def _refuse_unused(table: Table, used: Collection[int | None], has_reverse_costs: bool) -> None:
    words = _ABOUT_DIRECTION - REVERSALS if has_reverse_costs else _ABOUT_DIRECTION
    named = table.columns_named(words)
    for column, title in enumerate(table.telling_titles):
        if column in used or not title or not (column in named or table.is_text(column)):
            continue
        cells = set(table.texts(column)) - {""}
        if cells & set(_ROUNDABOUTS) or (cells and column in named):
            raise GtspError(
                f"{title} may say which way a pair runs, but {min(cells)[:40]!r} is unclear.",
                "Give that in a column oneway, as yes or no; or say {}, or {}.",
                Option("direction"),
                Option("ignore", title),
            )


def _reversals(table: Table, weight: int) -> list[tuple[int, int]]:
    """Pairs of columns such as cost and reverse_cost. That of the weight comes first."""
    words = [words_of(title) for title in table.telling_titles]
    pairs = [
        (words.index(rest), back)
        for back in table.columns_named(REVERSALS)
        if (rest := [word for word in words[back] if word not in REVERSALS]) and rest in words
    ]
    return sorted(pairs, key=lambda pair: pair[0] != weight)


def _has_own_row_back(pairs: Edges, is_two_way: np.ndarray) -> np.ndarray:
    """Which two-way streets are listed the other way too, so that each way has its own weight."""
    from pandas import Index

    tails, heads = (ends.astype(np.int64) for ends in pairs[:2])
    return is_two_way & Index(heads << 32 | tails).isin((tails << 32 | heads)[is_two_way])


def _one_way_flags(table: Table, column: int, has_reverse_costs: bool) -> np.ndarray:
    """Whether each row is open forwards, and backwards."""
    codes, words = numbered(table.texts(column))
    if set(words) <= _GEOFABRIK.keys() and "B" in words:
        return np.array([_GEOFABRIK[word] for word in words])[codes]
    title = table.titles[column]
    if_yes = _PLAIN_WAYS.get(plain_title(title).removeprefix("is"))
    if_no = _BOTH if if_yes == _FORWARDS else _FORWARDS
    known = dict(_NAMED_WAYS)
    if if_yes:
        known |= dict.fromkeys(_YES, if_yes) | dict.fromkeys(_NO, if_no)
    # Without a B, the capitals may stand for true and false, or for to and from.
    ways = [None if word in ("T", "F") else known.get(_plain(word)) for word in words]
    if None in ways and not has_reverse_costs:  # Those state each direction themselves.
        row = int(np.argmax(codes == ways.index(None)))
        raise GtspError(
            f"{table.where(row)}: {title} is {words[codes[row]][:40]!r}.",
            "Write one-way, two-way or backward; or overrule the column with {}.",
            Option("direction"),
        )
    return np.array([way or _BOTH for way in ways])[codes]


def weights_of_pairs(
    n: int, pairs: Edges, ways: Ways, options: Options, where: Callable[[int], str]
) -> Matrix | Sparse:
    """An unlisted pair is no edge. On a road network, the shortest of parallel edges counts."""
    is_edge = pairs.tails != pairs.heads
    is_blank = np.isnan(pairs.weights) & is_edge
    if is_blank.any():
        row = int(is_blank.argmax())
        raise GtspError(
            f"{where(row)}: the weight is blank.",
            "If that means no edge, say {}.",
            Option("missing", ""),
        )
    tails = np.append(pairs.tails, pairs.heads)
    heads = np.append(pairs.heads, pairs.tails)
    weights = np.append(ways.forwards, ways.backwards)
    if (marker := options.missing_number) is not None:
        weights[weights == marker] = np.inf
    stated = np.flatnonzero(~np.isnan(weights) & (tails != heads))
    keys = tails.astype(np.int64) * n + heads
    stated = stated[np.argsort(keys[stated])]
    is_first = np.diff(keys[stated], prepend=-1) != 0
    differs = ~is_first[1:] & (weights[stated[1:]] != weights[stated[:-1]])
    if differs.any() and not options.revisit:
        index = differs.argmax()
        first, second = sorted(stated[index : index + 2] % len(is_edge))
        raise GtspError(
            f"{where(first)}: this pair is listed again on {where(second).lower()}, with another "
            "weight.",
            "On a road network, say {}, and the shorter counts.",
            Option("revisit", True),
        )
    kept = stated[is_first]
    shortest = np.minimum.reduceat(weights[stated], np.flatnonzero(is_first))
    return from_edges(n, Edges(tails[kept], heads[kept], shortest))
