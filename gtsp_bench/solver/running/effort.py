"""The limits of a search, with its seed and its threads."""

import math
import numbers
from dataclasses import dataclass

from gtsp_bench.errors import GtspError

_MAX_THREADS = 1024


@dataclass(frozen=True)
class Effort:
    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None
    seed: int = 0
    threads: int = 1

    def __post_init__(self) -> None:
        limit = self.time_limit
        target = self.target
        if limit is not None and not (isinstance(limit, numbers.Real) and 0 < limit < math.inf):
            raise GtspError(f"The time limit must be a positive number of seconds, not {limit!r}.")
        if target is not None and (not isinstance(target, numbers.Real) or math.isnan(target)):
            raise GtspError(f"The target must be a number, not {target!r}.")
        for name, least in (("iterations", 1), ("seed", 0), ("threads", 1)):
            value = getattr(self, name)
            is_valid = isinstance(value, numbers.Integral) and int(value) >= least
            if not is_valid and (name, value) != ("iterations", None):
                raise GtspError(f"{name} must be a whole number from {least} up, not {value!r}.")
        if self.threads > _MAX_THREADS:
            raise GtspError(f"{self.threads} threads are past the limit of {_MAX_THREADS}.")
