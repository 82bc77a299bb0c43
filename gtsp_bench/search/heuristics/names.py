"""From a name to the stages of a heuristic. Numba is loaded only once a name is looked up."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from gtsp_bench import limits
from gtsp_bench.brackets import split_outside_brackets
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model.instance import Instance
from gtsp_bench.search.listing.move_table import MoveTable
from gtsp_bench.terms import as_call, grid_of

STRATEGIES = ("first", "best")
CONSTRUCTIONS = NEAREST, NEAREST_ALL, RANDOM = ("nearest", "nearest-all", "random")
_PAPERS_ADAPTATIONS = ("B", "B_co", "L", "L_co", "G")

_FRAGMENT = re.compile(r"FO_([1-9]\d{0,5})(_F[12]|_fast)?", re.IGNORECASE)
_LARGEST_K = 40
_FAMILY = re.compile(r"\w[\w-]*")


class Start(NamedTuple):
    """How a search's first tour is made.

    Attributes:
        first_vertex: Nearest neighbour begins here, or else where the paper does.
        seed: That of a random tour.
    """

    construction: str = NEAREST
    first_vertex: int | None = None
    seed: int = 0


PAPERS_START = Start()


class NotApplicableError(GtspError):
    """A heuristic is not defined for this instance, which the paper marks with a dash."""


def require_no_precedence(instance: Instance, name: str) -> None:
    if instance.precedence:
        raise NotApplicableError(f"{name} cannot obey precedence; solve can.")


@dataclass(frozen=True)
class Stage:
    """One algorithm of a chain. FO_6_F2, for one, is the table's row FO_k_F2 with k = 6.

    Attributes:
        family: The name of a user's neighbourhood, whose adaptation is then the `row`.
        moves: That neighbourhood's moves, once they are listed for an instance.
    """

    row: str
    k: int = 0
    family: str = ""
    moves: MoveTable | None = field(default=None, compare=False, repr=False)

    @property
    def name(self) -> str:
        if self.family:
            return f"{self.family}_{self.row}"
        return self.row.replace("FO_k", f"FO_{self.k}")

    @property
    def has_counted_work(self) -> bool:
        """Whether all its work on shortest paths is counted: it is CO, or a Global search."""
        return self.row.startswith(("CO", "G")) or "_G" in self.row

    def require_applicable(self, instance: Instance) -> None:
        from gtsp_bench.search.heuristics.registry import LARGEST_K_FOR_F1

        require_no_precedence(instance, self.name)
        if self.k >= instance.m:
            raise NotApplicableError(f"{self.name} needs more than {self.k} clusters.")
        if self.row == "2o_B_adv" and not instance.is_symmetric:
            raise NotApplicableError(f"{self.name} is for symmetric instances only; use 2o_B.")
        if self.k > _LARGEST_K:
            raise GtspError(f"{self.name} needs 2^{self.k} table rows: no memory holds that.")
        if self.k:
            is_f2 = self.row == "FO_k_F2" or (self.k > LARGEST_K_FOR_F1 and self.row != "FO_k_F1")
            widest = sum(sorted(map(len, instance.clusters))[-self.k :])
            row_bytes = 8 * widest if is_f2 else 8
            limits.require_memory(row_bytes * 2**self.k, self.name)


def require_free_names(families: Collection[str]) -> None:
    """Raise unless each name can begin those of a user's searches, and of no others."""
    from gtsp_bench.search.heuristics.registry import HEURISTICS

    taken = {row.partition("_")[0].lower() for row in HEURISTICS}
    for family in families:
        if not isinstance(family, str) or not _FAMILY.fullmatch(family):
            raise GtspError(f"A neighbourhood's name is letters, digits, _ and -, not {family!r}.")
        if family.lower() in taken:
            raise GtspError(f"The name {family} is taken. Give the neighbourhood another.")
        taken.add(family.lower())


def split_strategy(term: str) -> tuple[str, str | None]:
    """The chain and the strategy of a term such as 2o_G@best. Most terms name no strategy."""
    *before, strategy = split_outside_brackets(term, "@")
    if not before or ".py:" in strategy:
        return term, None
    if strategy not in STRATEGIES:
        raise GtspError(f"{term}: only first or best can follow the @.")
    return "@".join(before), strategy


def rounds_in(term: str) -> list[int | None]:
    """Each number of rounds that a term such as ils(A)[rounds=50] asks for."""
    grid = grid_of(term)
    if set(grid[0]) - {"rounds"}:
        raise GtspError(f"{term}: only ils has a parameter, which is rounds.")
    counts = [each.get("rounds") for each in grid]
    if not all(count is None or (type(count) is int and count >= 0) for count in counts):
        raise GtspError(f"{term}: rounds must be a whole number from 0 up.")
    return counts


class Search(NamedTuple):
    """What one term of the paper's heuristics stands for: a chain, which `ils` may iterate."""

    stages: tuple[Stage, ...]
    strategy: str | None
    is_iterated: bool
    rounds: int | None


def parse_search(term: str, families: Collection[str] = ()) -> Search:
    chain = term
    rounds = None
    if call := as_call(term):
        function, (chain, *other_chains) = call
        rounds, *other_rounds = rounds_in(term)
        if function != "ils" or other_chains or other_rounds:
            raise GtspError(f"{term} stands for several heuristics. `benchmark` runs those.")
    chain, strategy = split_strategy(chain)
    return Search(parse_chain(chain, families), strategy, bool(call), rounds)


def adaptations_of(families: Iterable[str]) -> tuple[str, ...]:
    """The columns of the paper's Table 3 for each of some neighbourhoods."""
    return tuple(f"{family}_{variant}" for family in families for variant in _PAPERS_ADAPTATIONS)


def parse_chain(name: str, families: Collection[str] = ()) -> tuple[Stage, ...]:
    """The stages of a name such as "2o_G+Ins_G"; most names have only one."""
    return tuple(parse_stage(part.strip(), families) for part in name.split("+"))


def parse_stage(name: str, families: Collection[str] = ()) -> Stage:
    """A built-in stage, or an adaptation of one of the user's neighbourhoods."""
    from gtsp_bench.search.heuristics.registry import ADAPTATIONS, HEURISTICS

    own = [Stage(variant, family=family) for family in families for variant in ADAPTATIONS]
    for stage in own:
        if stage.name.lower() == name.lower():
            return stage
    rows = {row.lower(): row for row in HEURISTICS}
    if match := _FRAGMENT.fullmatch(name):
        return Stage(rows[f"fo_k{match[2] or ''}".lower()], int(match[1]))
    if name.upper().startswith("FO_") or name.upper() == "FO":
        hint = " FO takes a fragment length from 1 up, as in FO_4 or FO_6_F2."
    elif name.lower() in rows:
        return Stage(rows[name.lower()])
    else:
        known = [*(row.replace("FO_k", "FO_4") for row in HEURISTICS), "solve"]
        hint = suggestion(name, known + [stage.name for stage in own])
    raise GtspError(f"Unknown heuristic {name!r}.{hint} `gtsp-bench heuristics` lists them.")
