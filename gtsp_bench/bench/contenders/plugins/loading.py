"""Finding a plugin in a file or an installed package, and importing it."""

import hashlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from gtsp_bench.bench.contenders.plugins.pickled import PickledFunction
from gtsp_bench.bench.isolation.carried import CarriedFile
from gtsp_bench.bench.isolation.dependencies import is_users_own
from gtsp_bench.errors import GtspError, suggestion, without_control_codes
from gtsp_bench.resources import PACKAGE
from gtsp_bench.terms import with_parameters

ENTRY_POINT_GROUP = "gtsp_bench.heuristics"


@dataclass(frozen=True)
class Plugin:
    """A file's function, an entry point, or a pickled function.

    The last two fields are known once it is vetted.
    """

    title: str
    attribute: str
    file: CarriedFile | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    pickled: PickledFunction | None = None
    digest: str = ""  # It covers all the code that the plugin imports or loads.
    takes_budget: bool = False

    @property
    def name(self) -> str:
        return with_parameters(self.title, self.parameters)

    @property
    def home(self) -> str:
        """A name that is the same for all plugins that share a module."""
        return str(self.file.path) if self.file else self.title

    def module(self) -> ModuleType:
        if self.file:
            _search_last(self.file.path.parent)
            return _import_file(self.file.on_this_machine())
        return importlib.import_module(installed()[self.attribute].module)

    def load(self) -> Callable[..., Any]:
        """Import the function. Call this only in a child process, since it runs a user's code."""
        importlib.import_module("gtsp_bench.api")  # Or the first run would be charged for it.
        try:
            found = self._find()
        except (Exception, SystemExit) as error:
            raise GtspError(f"{self.title} cannot be loaded: {describe(error)}") from None
        if found is None:
            hint = suggestion(self.attribute, vars(self.module()))
            raise GtspError(f"{self.home} has no function {self.attribute!r}.{hint}")
        if not callable(found):
            raise GtspError(f"{self.title} is not a function.")
        return partial(found, **self.parameters) if self.parameters else found

    def _find(self) -> Any:
        if self.pickled:
            return self.pickled.load()
        if self.file:
            return vars(self.module()).get(self.attribute)
        return installed()[self.attribute].load()

    @property
    def worker_key(self) -> Hashable:
        """Pickled functions share a process until a module that they need changes."""
        return self.pickled.modules_digest if self.pickled else (self.home, self.digest)


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _import_file(path: Path) -> ModuleType:
    """Import a file under the name that `import` gives it, as Numba's cache and pools need."""
    root = path.parent
    name = path.stem
    while (root / "__init__.py").is_file() and root != root.parent:
        name = f"{root.name}.{name}"
        root = root.parent
    _search_last(root)
    if _file_of(name) == path:
        return importlib.import_module(name)
    # Another module has the name, as with random.py, so `import` could never have found this one.
    name = f"gtsp_bench_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def _file_of(module: str) -> Path | None:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin).resolve() if spec and spec.origin else None


def describe(error: BaseException) -> str:
    """An error's text, with the deepest line of the user's own code that it passed through."""
    text = without_control_codes(f"{type(error).__name__}: {error}")
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).is_file() and not Path(frame.filename).is_relative_to(PACKAGE)
    ]
    frames = [frame for frame in frames if is_users_own(Path(frame.filename))] or frames
    if isinstance(error, SyntaxError) or not frames:  # A syntax error names its own line.
        return text
    return f"{text} ({frames[-1].filename}, line {frames[-1].lineno}, in {frames[-1].name})"


def installed() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def from_file(term: str) -> Plugin:
    file, _, attribute = term.rpartition(":")
    carried = CarriedFile.read(Path(file))
    return Plugin(
        f"{carried.path.name}:{attribute}", attribute, replace(carried, path=carried.path.resolve())
    )
