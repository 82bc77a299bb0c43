"""The tables of functions that Python callers pass, kept while they list the same moves."""

import itertools
import pickle
from contextlib import suppress
from functools import lru_cache

from gtsp_bench.errors import GtspError
from gtsp_bench.search.listing.move_table import MoveTable
from gtsp_bench.search.listing.moves import MoveFunction, moves_at, tables_of

_MOST_COMPARED = 10_000


def kept_table(name: str, function: MoveFunction, m: int) -> MoveTable:
    """A function can change with a value that it reads, so its first moves are compared too."""
    if not callable(function):
        raise GtspError(f"The neighbourhood {name} must be a function of (m, x), not {function!r}.")
    first_moves = list(itertools.islice(moves_at(name, function, m, 0), _MOST_COMPARED))
    pickled = b""
    with suppress(TypeError):  # Such a move is refused when it is listed.
        pickled = pickle.dumps(first_moves)
    return _table(name, function, m, (getattr(function, "__code__", None), pickled))


@lru_cache(maxsize=32)
def _table(name: str, function: MoveFunction, m: int, version: object) -> MoveTable:
    return tables_of(name, function, [m])[m]
