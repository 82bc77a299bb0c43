"""Heuristics from outside the package."""

import hashlib
import sys
import tokenize
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats.files import naming
from gtsp_bench.model.instance import Instance

ENTRY_POINT_GROUP = "gtsp_bench.heuristics"


class Heuristic(Protocol):
    """Any function of this shape can be run beside the built-in heuristics."""

    def __call__(
        self, instance: Instance, start: list[int], rng: np.random.Generator, /
    ) -> Iterable[int]:
        """Return one vertex of every cluster, in visiting order, numbered from 0.

        `start` is the nearest-neighbour tour that the other heuristics begin from. Draw all
        randomness from `rng`, and a run can be repeated.
        """


@dataclass(frozen=True)
class Plugin:
    """A file's function, or an entry point. It carries the source, for workers without the file."""

    name: str
    attribute: str
    file: str = ""
    source: str = ""

    def load(self) -> Heuristic:
        try:
            with redirect_stdout(sys.stderr):
                found = self._from_source() if self.file else installed()[self.attribute].load()
        except GtspError:
            raise
        except (Exception, SystemExit) as error:
            raise GtspError(f"{self.name} cannot be loaded: {describe(error)}") from None
        if not callable(found):
            raise GtspError(f"{self.name} is not a function.")
        return found

    def _from_source(self) -> Any:
        name = f"gtsp_bench_plugin_{_hash(self.file + self.source)}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = self.file
            sys.path.append(str(Path(self.file).parent))
            try:
                exec(compile(self.source, self.file, "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        names = vars(sys.modules[name])
        if self.attribute not in names:
            hint = suggestion(self.attribute, names)
            raise GtspError(f"{self.file} has no function {self.attribute!r}.{hint}")
        return names[self.attribute]

    def digest(self) -> str:
        if self.file:
            return _hash(self.source)
        entry_point = installed()[self.attribute]
        file = getattr(sys.modules.get(entry_point.module), "__file__", None)
        version = entry_point.dist.version if entry_point.dist else ""
        return _hash(f"{entry_point.value} {version} {Path(file).read_bytes() if file else b''!r}")


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def installed() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def from_file(term: str) -> Plugin:
    file, _, attribute = term.rpartition(":")
    path = Path(file)
    with naming(path):
        try:
            with tokenize.open(path) as stream:
                source = stream.read()
        except (SyntaxError, UnicodeDecodeError) as error:
            raise GtspError(describe(error)) from None
    return Plugin(f"{path.name}:{attribute}", attribute, str(path.resolve()), source)
