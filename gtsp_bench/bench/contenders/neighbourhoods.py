"""Users' neighbourhoods. Their moves are listed before any run, and the runs need only those."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from gtsp_bench.bench.contenders.chain import Chain
from gtsp_bench.bench.contenders.contender import Contender
from gtsp_bench.bench.contenders.plugins.loading import Plugin, describe, from_file
from gtsp_bench.bench.contenders.plugins.vetting import ask_about
from gtsp_bench.bench.isolation.pool import borrowed_child
from gtsp_bench.bench.isolation.watch import Watch
from gtsp_bench.errors import GtspError
from gtsp_bench.search.listing.move_table import MoveTable
from gtsp_bench.search.listing.moves import tables_of
from gtsp_bench.terms import grid_of, without_parameters


def split_neighbourhood(definition: str) -> tuple[str, str]:
    """The name and the function of NAME=file.py:function."""
    name, _, function = (part.strip() for part in definition.partition("="))
    if ".py:" not in function:
        raise GtspError(f"{definition!r} is no neighbourhood. Write one as Or=mine.py:or_opt.")
    return name, function


def neighbourhoods_of(definitions: Iterable[str]) -> dict[str, Plugin]:
    found: dict[str, Plugin] = {}
    for name, term in map(split_neighbourhood, definitions):
        parameters, *others = grid_of(term)
        if others:
            raise GtspError(f"{term}: a neighbourhood takes no grid. Give each value a name.")
        function = replace(from_file(without_parameters(term)), parameters=parameters)
        if found.setdefault(name, function) != function:
            raise GtspError(f"Two different neighbourhoods are named {name}.")
    return found


def by_size(contenders: Sequence[Contender], sizes: Collection[int]) -> dict[int, list[Contender]]:
    """The contenders for each m, with the moves of the neighbourhoods that they search."""
    functions: dict[str, Plugin] = {}
    for contender in contenders:
        if isinstance(contender, Chain):
            functions |= contender.neighbourhoods
    tables: dict[int, dict[str, MoveTable]] = defaultdict(dict)
    for name, function in functions.items():
        with borrowed_child((function.worker_key,)) as child:
            listed = ask_about(child, function, _list_moves, (name, function, sizes))
        for m, table in listed.items():
            tables[m][name] = table
    return {m: [_with_moves(each, tables[m]) for each in contenders] for m in sizes}


def _with_moves(contender: Contender, tables: Mapping[str, MoveTable]) -> Contender:
    if isinstance(contender, Chain) and contender.families:
        return contender.with_moves(tables)
    return contender


def _list_moves(request: tuple[str, Plugin, Collection[int]], _: Watch) -> dict[int, MoveTable]:
    name, function, sizes = request
    loaded = function.load()
    try:
        return tables_of(name, loaded, sizes)
    except GtspError:
        raise
    except (Exception, SystemExit) as error:
        raise GtspError(f"{name} cannot list its moves: {describe(error)}") from None
