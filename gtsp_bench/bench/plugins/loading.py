"""Finding a plugin in a file or an installed package, and importing it."""

import hashlib
import sys
import tokenize
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from gtsp_bench.bench.plugins.protocol import Heuristic
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats.files import naming

ENTRY_POINT_GROUP = "gtsp_bench.heuristics"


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
