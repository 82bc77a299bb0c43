"""From a heuristic's name to something that can be run: built in, the solver, or a plugin."""

from collections.abc import Iterable
from dataclasses import dataclass

from gtsp_bench.bench.plugins import loading
from gtsp_bench.bench.plugins.loading import Plugin
from gtsp_bench.errors import GtspError
from gtsp_bench.library.selection import split_lists
from gtsp_bench.resources import source_digest
from gtsp_bench.search.heuristics import DESCRIPTIONS, STRATEGIES, Stage, parse_chain

SOLVER = "solve"


@dataclass(frozen=True)
class NamedHeuristic:
    """With neither stages nor a plugin, it is the solver."""

    name: str
    stages: tuple[Stage, ...] = ()
    strategy: str | None = None  # Overrides the experiment's.
    plugin: Plugin | None = None
    plugin_digest: str = ""

    @property
    def code(self) -> str:
        """Changes with any source that could change a tour or a time."""
        return source_digest("model", "kernels", "search", "solver", "bench") + self.plugin_digest


def descriptions() -> dict[str, str]:
    return {
        **DESCRIPTIONS,
        SOLVER: "The anytime solver, at its default effort or for --time-limit",
        **{name: f"A plugin: {point.value}" for name, point in loading.installed().items()},
        "A+B": "A and B in turn, until neither improves",
        "A@best": "A with best improvement, whatever --strategy says; likewise A@first",
        "file.py:function": "Your own heuristic",
    }


def resolve(term: str) -> NamedHeuristic:
    if ".py:" in term:
        return _outside(loading.from_file(term))
    if term.endswith(".py"):
        raise GtspError(f"Name the function too, as in {term}:improve.")
    if term.lower() == SOLVER:
        return NamedHeuristic(SOLVER)
    chain, at, strategy = term.partition("@")
    if at and strategy not in STRATEGIES:
        raise GtspError(f"{term}: only first or best can follow the @.")
    if SOLVER in chain.lower().split("+"):
        raise GtspError(f"{term}: {SOLVER} stands alone; it takes no chain and no strategy.")
    try:
        stages = parse_chain(chain)
    except GtspError:
        if term in loading.installed():
            return _outside(Plugin(term, term))
        raise
    name = "+".join(stage.name for stage in stages) + at + strategy
    return NamedHeuristic(name, stages, strategy or None)


def _outside(plugin: Plugin) -> NamedHeuristic:
    plugin.load()  # A misspelt name or a broken import should stop the experiment before it starts.
    return NamedHeuristic(plugin.name, plugin=plugin, plugin_digest=f"+{plugin.digest()}")


def resolve_all(terms: Iterable[str]) -> list[NamedHeuristic]:
    found: dict[str, NamedHeuristic] = {}
    for heuristic in map(resolve, split_lists(terms)):
        if found.setdefault(heuristic.name, heuristic) != heuristic:
            raise GtspError(f"Two different heuristics are named {heuristic.name}; rename a file.")
    if not found:
        raise GtspError("No heuristic is selected. Name one with --heuristic.")
    return list(found.values())
