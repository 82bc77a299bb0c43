"""What to run, from options or from a TOML file."""

import math
import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats.files import naming, read_text
from gtsp_bench.library.selection import split_lists
from gtsp_bench.search.heuristics import STRATEGIES

_REPORT_KEYS = ("title", "table", "published")


@dataclass(frozen=True)
class Experiment:
    heuristics: tuple[str, ...] = ()
    instances: tuple[str, ...] = ()
    strategy: str = "first"
    starts: int = 1
    seed: int = 0
    repeats: int | None = None
    timeout: float | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.strategy not in STRATEGIES:
            raise GtspError(f"strategy must be first or best, not {self.strategy!r}.")
        for name, least in (("starts", 1), ("seed", 0), ("repeats", 1)):
            value = getattr(self, name)
            if value is not None and (type(value) is not int or value < least):
                raise GtspError(f"{name} must be a whole number from {least} up, not {value!r}.")
        for name in ("timeout", "time_limit"):
            value = getattr(self, name)
            if value is not None and not (type(value) in (int, float) and 0 < value < math.inf):
                raise GtspError(f"{name} must be a positive number of seconds, not {value!r}.")

    @property
    def settings(self) -> dict[str, Any]:
        """All that a record depends on, besides its instance, heuristic, start and code."""
        names = ("strategy", "seed", "repeats", "timeout", "time_limit")
        return {name: getattr(self, name) for name in names}


def read_config(path: Path) -> tuple[Experiment, dict[str, Any]]:
    """The experiment, and the keys that describe its table. Paths count from the file's folder."""
    with naming(path):
        try:
            config = tomllib.loads(read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise GtspError(f"{error}.") from None
        known = [*(field.name for field in fields(Experiment)), *_REPORT_KEYS]
        for key in config:
            if key not in known:
                raise GtspError(f"Unknown key {key!r}.{suggestion(key, known)}")
        presentation = {key: config.pop(key) for key in _REPORT_KEYS if key in config}
        for key in ("heuristics", "instances"):
            terms = config.get(key, [])
            terms = split_lists([terms]) if isinstance(terms, str) else terms
            if not isinstance(terms, list) or not all(isinstance(term, str) for term in terms):
                raise GtspError(f"{key} must be a list of strings.")
            config[key] = tuple(_beside(path, term) for term in terms)
        return Experiment(**config), presentation


def _beside(config: Path, term: str) -> str:
    file = term.rpartition(":")[0] if ".py:" in term else term
    return str(config.parent / term) if (config.parent / file).is_file() else term
