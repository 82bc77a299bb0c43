"""The one table from a name to a heuristic. Importing it does not load Numba."""

import re
from dataclasses import dataclass

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model import limits
from gtsp_bench.model.instance import Instance

STRATEGIES = ("first", "best")

NEIGHBOURHOODS = {"2o": "2-opt", "3o": "3-opt", "Ins": "Insertion", "Swap": "Swap"}
ADAPTATIONS = {
    "B": "Basic: keeps the vertices",
    "B_co": "Basic, with CO after each move",
    "L": "Local: reselects the vertices that a move affects",
    "L_co": "Local, with CO after each move",
    "G": "Global: the best vertices for every candidate, with the paper's refinements",
    "G_fast": "Global by potentials: the same tour, sooner",
    "G_nobound": "Global without the lower bound",
    "G_naive": "Global by a full CO on every candidate",
}
DESCRIPTIONS = {
    "NN": "Nearest neighbour, the start of all the others",
    "CO": "Cluster Optimization, the paper's hybrid",
    "CO_1": "CO from the smallest cluster",
    "CO_2": "CO_1 with the improved order of calculations",
    "CO_3": "CO_1 with first-cluster reduction",
    "CO_4": "CO_1 with both",
    **{
        f"{family}_{variant}": f"{title}, {adaptation}"
        for family, title in NEIGHBOURHOODS.items()
        for variant, adaptation in ADAPTATIONS.items()
    },
    **{
        f"{family}_{variant}": f"{NEIGHBOURHOODS[family]}, {description}"
        for family in ("2o", "Ins")
        for variant, description in {
            "L": "Local as published: without the shortest moves",
            "L_co": "Local as published, with CO after each move",
            "L_full": "Local with every move",
            "L_co_full": "Local with every move, and CO after each",
        }.items()
    },
    "2o_B_adv": "2-opt, Basic, by neighbour lists; symmetric instances only",
    "2o_G_simple": "2-opt, Global, reusing paths but with no bound and no supporting cluster",
    "2o_G_nosupport": "2o_G_simple with the lower bound",
    "FO_k": "Fragment Optimization of k clusters: F1 up to k = 5, then F2",
    "FO_k_fast": "FO_k by bounds, and past unchanged fragments: the same tour, sooner",
    "FO_k_F1": "FO_k by branch and bound",
    "FO_k_F2": "FO_k by dynamic programming over subsets",
}
_SPELLINGS = {name.lower(): name for name in DESCRIPTIONS if not name.startswith("FO")}
_FRAGMENT = re.compile(r"FO_([1-9]\d{0,5})(?:_(F[12])|(_fast))?", re.IGNORECASE)
_LARGEST_K_FOR_F1 = 5
_LARGEST_K = 40


class NotApplicableError(GtspError):
    """A heuristic is not defined for this instance: the paper's dash."""


@dataclass(frozen=True)
class Stage:
    """One algorithm, such as family "2o" in variant "L_co"."""

    name: str
    family: str
    variant: str
    k: int = 0
    is_fast: bool = False  # For FO.

    def require_applicable(self, instance: Instance) -> None:
        if self.k >= instance.m:
            raise NotApplicableError(f"{self.name} needs more than {self.k} clusters.")
        if self.variant == "B_adv" and not instance.is_symmetric:
            raise NotApplicableError(f"{self.name} is for symmetric instances only; use 2o_B.")
        if self.k > _LARGEST_K:
            raise GtspError(f"{self.name} needs 2^{self.k} table rows: no memory holds that.")
        if self.k:
            widest = sum(sorted(map(len, instance.clusters))[-self.k :])
            limits.require_memory(8 * (widest if self.variant == "F2" else 1) << self.k, self.name)


def parse_chain(name: str) -> tuple[Stage, ...]:
    """The stages of a name such as "2o_G+Ins_G"; most have one."""
    return tuple(parse_stage(part.strip()) for part in name.split("+"))


def parse_stage(name: str) -> Stage:
    if match := _FRAGMENT.fullmatch(name):
        k = int(match[1])
        variant = (match[2] or ("F1" if k <= _LARGEST_K_FOR_F1 else "F2")).upper()
        return Stage(name.upper().replace("FAST", "fast"), "FO", variant, k, bool(match[3]))
    if spelling := _SPELLINGS.get(name.lower()):
        family, _, variant = spelling.partition("_")
        return Stage(spelling, family, variant)
    hint = suggestion(name, [*_SPELLINGS.values(), "solve", "FO_4"])
    if name.upper().startswith("FO"):
        hint = " FO takes a fragment length from 1 up, as in FO_4 or FO_6_F2."
    raise GtspError(f"Unknown heuristic {name!r}.{hint} `gtsp-bench heuristics` lists them.")
