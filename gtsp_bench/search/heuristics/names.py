"""From a name to the stages of a heuristic. Numba is loaded only once a name is looked up."""

import re
from dataclasses import dataclass

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model.instance import Instance

STRATEGIES = ("first", "best")

_FRAGMENT = re.compile(r"FO_([1-9]\d{0,5})(_F[12]|_fast)?", re.IGNORECASE)
_LARGEST_K = 40


class NotApplicableError(GtspError):
    """A heuristic is not defined for this instance, which the paper marks with a dash."""


def require_no_precedence(instance: Instance, name: str) -> None:
    if instance.precedence:
        raise NotApplicableError(f"{name} cannot obey precedence; solve can.")


@dataclass(frozen=True)
class Stage:
    """One algorithm of a chain. FO_6_F2, for one, is the table's row FO_k_F2 with k = 6."""

    row: str
    k: int = 0

    @property
    def name(self) -> str:
        return self.row.replace("FO_k", f"FO_{self.k}")

    @property
    def has_counted_work(self) -> bool:
        """Whether all its work on shortest paths is counted: it is CO, or a Global search."""
        return self.row.startswith("CO") or "_G" in self.row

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


def parse_chain(name: str) -> tuple[Stage, ...]:
    """The stages of a name such as "2o_G+Ins_G"; most names have only one."""
    return tuple(parse_stage(part.strip()) for part in name.split("+"))


def parse_stage(name: str) -> Stage:
    from gtsp_bench.search.heuristics.registry import HEURISTICS

    rows = {row.lower(): row for row in HEURISTICS}
    if match := _FRAGMENT.fullmatch(name):
        return Stage(rows[f"fo_k{match[2] or ''}".lower()], int(match[1]))
    if name.upper().startswith("FO_") or name.upper() == "FO":
        hint = " FO takes a fragment length from 1 up, as in FO_4 or FO_6_F2."
    elif name.lower() in rows:
        return Stage(rows[name.lower()])
    else:
        hint = suggestion(name, [*(row.replace("FO_k", "FO_4") for row in HEURISTICS), "solve"])
    raise GtspError(f"Unknown heuristic {name!r}.{hint} `gtsp-bench heuristics` lists them.")
