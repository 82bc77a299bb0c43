"""From a name on the command line or in a config to the contenders that it stands for."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gtsp_bench.bench.contenders.chain import Chain, Step
from gtsp_bench.bench.contenders.contender import Contender
from gtsp_bench.bench.contenders.iterated_chain import IteratedChain
from gtsp_bench.bench.contenders.plugins import loading
from gtsp_bench.bench.contenders.plugins.loading import Plugin
from gtsp_bench.bench.contenders.plugins.vetting import vet, with_digest
from gtsp_bench.bench.contenders.programs.peers import PEERS, peers_of
from gtsp_bench.bench.contenders.programs.program import programs_of, split_definition
from gtsp_bench.bench.contenders.solver import SolverContender
from gtsp_bench.brackets import split_lists, split_outside_brackets
from gtsp_bench.errors import GtspError, Option
from gtsp_bench.files.paths import is_file
from gtsp_bench.search.heuristics.names import (
    parse_stage,
    require_free_names,
    rounds_in,
    split_strategy,
)
from gtsp_bench.terms import (
    as_call,
    grid_of,
    split_column_name,
    with_parameters,
    without_parameters,
)

SOLVER = "solve"
_LINKS = {"pairs": 2, "triples": 3}


def descriptions() -> dict[str, str]:
    from gtsp_bench.search.heuristics.registry import HEURISTICS

    return {
        **{name: row.description for name, row in HEURISTICS.items()},
        SOLVER: "The anytime solver, at its default effort or for --time-limit",
        **{name: peer.description for name, peer in PEERS.items()},
        **{name: f"A plugin: {point.value}" for name, point in loading.installed().items()},
        "A+B": "A and B in turn, until neither improves; either may be your own",
        "pairs(A,B,C)": "Every chain of two of these, in either order; likewise triples(A,B,C,D)",
        "ils(A+B)": "Iterated local search around a chain, for --time-limit or 1000 rounds",
        "A@best": "A with best improvement, whatever --strategy says; likewise A@first",
        "file.py:function": "Your own heuristic",
        "Or_G": "An adaptation of your own --neighbourhood Or=file.py:function",
        "NAME=A": "A, with NAME as its column's name",
        "A[k=[1,2]]": "A with its parameter k at 1, and again at 2",
    }


def split_chain(chain: str, folder: Path = Path()) -> list[str]:
    """Split a chain at each +, except at those in brackets or in the path of a file."""
    parts = split_outside_brackets(chain, "+")
    links = []
    while parts:
        counts = range(1, len(parts) + 1)
        is_path = (is_file(str(folder / file_part("+".join(parts[:c])))) for c in counts)
        count = next(itertools.compress(counts, is_path), 1)
        links.append("+".join(parts[:count]).strip())
        parts = parts[count:]
    return links


def file_part(link: str) -> str:
    function = without_parameters(link)
    return function.rpartition(":")[0] if ".py:" in function else ""


def term_beside(folder: Path, term: str) -> str:
    """A config's term, with the paths of its plugins counted from the config's folder."""
    column, rest = split_column_name(term)
    if column:
        return f"{column}={term_beside(folder, rest)}"
    if call := as_call(term):
        function, arguments = call
        inner = ",".join(term_beside(folder, argument) for argument in arguments)
        return f"{function}({inner}){term.removeprefix(without_parameters(term))}"
    links = split_chain(term, folder)
    return "+".join(link_beside(folder, link) for link in links)


def link_beside(folder: Path, link: str) -> str:
    is_plugin = is_file(str(folder / file_part(link)))
    return str(folder / link) if is_plugin else link


def _iterated(chain: Chain, rounds: int | None) -> IteratedChain:
    changes = {} if rounds is None else {"rounds": rounds}
    name = with_parameters(f"ils({chain.name})", changes)
    return IteratedChain(name, chain.steps, chain.strategy, rounds)


def _called(
    term: str, function: str, arguments: list[str], families: Collection[str]
) -> list[Contender]:
    chains = [each for argument in arguments for each in contenders_of(argument, families)]
    plain = [chain for chain in chains if type(chain) is Chain]
    if len(plain) < len(chains):
        raise GtspError(f"{term}: {function} takes only the paper's heuristics and your functions.")
    if function == "ils":
        return [_iterated(*each) for each in itertools.product(plain, rounds_in(term))]
    if term != without_parameters(term):
        raise GtspError(f"{term}: only ils has a parameter, which is rounds.")
    if len(plain) < _LINKS[function] or any(chain.strategy for chain in plain):
        raise GtspError(f"{term}: {function} needs {_LINKS[function]} or more names, without an @.")
    return [
        Chain("+".join(c.name for c in links), tuple(step for c in links for step in c.steps))
        for links in itertools.permutations(plain, _LINKS[function])
    ]


def contenders_of(term: str, families: Collection[str] = ()) -> list[Contender]:
    """The contenders of one name: several if it has a grid. No plugin is loaded yet."""
    if call := as_call(term):
        return _called(term, *call, families)
    name = without_parameters(term).lower()
    if name == SOLVER:
        return [SolverContender(with_parameters(SOLVER, each), each) for each in grid_of(term)]
    if name in PEERS and name not in loading.installed():
        return peers_of(name, grid_of(term))
    chain, strategy = split_strategy(term)
    suffix = f"@{strategy}" if strategy else ""
    links = [_steps_of(link, families) for link in split_chain(chain)]
    return [
        Chain("+".join(step.name for step in steps) + suffix, steps, strategy)
        for steps in itertools.product(*links)
    ]


def _steps_of(link: str, families: Collection[str]) -> list[Step]:
    name = without_parameters(link)
    if ".py:" in name:
        plugin = loading.from_file(name)
    elif name.endswith(".py"):
        raise GtspError(f"Name the function too, as in {name}:improve.")
    else:
        try:
            stage = parse_stage(name, families)
        except GtspError:
            if name in loading.installed():
                return [Plugin(name, name, parameters=each) for each in grid_of(link)]
            if name.lower() in (SOLVER, *PEERS) or as_call(name):
                raise GtspError(f"{name} stands alone; it takes no chain and no @.") from None
            raise
        if name != link:
            raise GtspError(f"{link}: {stage.name} has no parameters.")
        return [stage]
    return [replace(plugin, parameters=each) for each in grid_of(link)]


def _programs(definitions: Iterable[str]) -> Mapping[str, tuple[str, str]]:
    """The term and the command of each program, by its name."""
    programs: dict[str, tuple[str, str]] = {}
    for defined in map(split_definition, definitions):
        name = without_parameters(defined[0])
        if programs.setdefault(name, defined) != defined:
            raise GtspError(f"Two different programs are named {name}.")
    return programs


def _as_columns(name: str, contenders: Sequence[Contender]) -> Sequence[Contender]:
    """Contenders under a user's name. Those of a grid add the parameters in which they differ."""
    if not name:
        return contenders
    first = contenders[0].parameters
    varied = [key for key in first if any(c.parameters.get(key) != first[key] for c in contenders)]
    named = []
    for contender in contenders:
        column = with_parameters(name, {key: contender.parameters[key] for key in varied})
        named.append(replace(contender, name=column, definition=contender.name))
    return named


def resolve_all(
    terms: Iterable[str],
    definitions: Iterable[str] = (),
    functions: Iterable[Plugin] = (),
    neighbourhoods: Mapping[str, Plugin] | None = None,
) -> list[Contender]:
    """Each contender once, with its code checked, so that a fault stops the run at once.

    A program comes last, unless one of the terms names it.
    """
    neighbourhoods = neighbourhoods or {}
    require_free_names(neighbourhoods)
    programs = _programs(definitions)
    by_title = {function.title: function for function in functions}
    columns = []
    for text in terms:
        if text in by_title:  # A function's name may be any text.
            columns.append(("", text))
        else:
            columns += map(split_column_name, split_lists([text]))
    named = {without_parameters(term) for _, term in columns}
    columns += [("", name) for name in programs if name not in named]

    def resolve(term: str) -> Sequence[Contender]:
        if term in by_title:
            return [Chain(term, (by_title[term],))]
        name = without_parameters(term)
        if name in programs:
            own_term, command = programs[name]
            with_values = own_term if term == name else term
            return programs_of(with_values, command)
        return contenders_of(term, neighbourhoods)

    found: dict[str, Contender] = {}
    for column, term in columns:
        for contender in _as_columns(column, resolve(term)):
            if found.setdefault(contender.name, contender) != contender:
                raise GtspError(
                    f"Two different heuristics are named {contender.name}. "
                    "Give one another name, as in NAME=HEURISTIC."
                )
    if not found:
        raise GtspError(
            "No heuristic is selected.",
            "Name one with {} or {}.",
            Option("heuristics"),
            Option("programs"),
        )
    chains = [each for each in found.values() if isinstance(each, Chain)]
    vetted = vet([plugin for chain in chains for plugin in chain.plugins])
    listers = {name: with_digest(neighbourhoods[name]) for each in chains for name in each.families}
    found |= {chain.name: chain.vetted(vetted, listers) for chain in chains}
    return list(found.values())
