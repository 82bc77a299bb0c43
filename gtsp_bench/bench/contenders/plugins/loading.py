"""Finding a plugin in a file or an installed package, and importing it."""

import hashlib
import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from gtsp_bench.bench.contenders.terms import with_parameters
from gtsp_bench.bench.isolation.carried import CarriedFile
from gtsp_bench.bench.isolation.child import Child
from gtsp_bench.bench.isolation.dependencies import digest_of_module, is_users_own
from gtsp_bench.bench.isolation.watch import Watch
from gtsp_bench.errors import GtspError, suggestion, without_control_codes
from gtsp_bench.resources import PACKAGE

ENTRY_POINT_GROUP = "gtsp_bench.heuristics"


@dataclass(frozen=True)
class Plugin:
    """A file's function, or an entry point. The last two fields are known once it is vetted."""

    title: str
    attribute: str
    file: CarriedFile | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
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
        try:
            names = vars(self.module())
            found = names.get(self.attribute) if self.file else installed()[self.attribute].load()
        except (Exception, SystemExit) as error:
            raise GtspError(f"{self.title} cannot be loaded: {describe(error)}") from None
        if found is None:
            hint = suggestion(self.attribute, names)
            raise GtspError(f"{self.home} has no function {self.attribute!r}.{hint}")
        if not callable(found):
            raise GtspError(f"{self.title} is not a function.")
        return partial(found, **self.parameters) if self.parameters else found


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


def _takes_budget(plugin: Plugin) -> bool:
    """Whether a function has a fourth parameter for it. One with a value of its own is not that."""
    function = replace(plugin, parameters={}).load()
    try:
        signature = inspect.signature(function)
    except ValueError:  # A compiled function may not tell.
        return False
    try:
        if plugin.parameters:
            signature.bind_partial(None, None, None, **plugin.parameters)
    except TypeError as error:
        own = ", ".join(list(signature.parameters)[3:]) or "none"
        raise GtspError(
            f"{plugin.name} cannot be called: {error}. "
            f"Its parameters after (instance, start, rng) are: {own}."
        ) from None
    fourth = next(iter(list(signature.parameters.values())[3:]), None)
    if not fourth or fourth.kind > fourth.POSITIONAL_OR_KEYWORD or fourth.name in plugin.parameters:
        return False
    return fourth.default is fourth.empty or (fourth.name == "budget" and fourth.default is None)


def _inspect(plugins: list[Plugin], _: Watch) -> tuple[list[bool], str]:
    return list(map(_takes_budget, plugins)), digest_of_module(plugins[0].module())


def vet(plugins: list[Plugin]) -> dict[tuple[str, str], Plugin]:
    """Load each module's plugins in a new process, and return them completed, by home and name."""
    vetted = {}
    for home in dict.fromkeys(plugin.home for plugin in plugins):
        child = Child()
        sharing = [plugin for plugin in plugins if plugin.home == home]
        try:
            budgets, digest = child.ask(_inspect, sharing)
        except GtspError as error:
            if child.process.poll() is None:
                raise
            raise GtspError(f"{sharing[0].title} cannot be loaded: {error}") from None
        finally:
            child.dismiss()
        for plugin, takes_budget in zip(sharing, budgets, strict=True):
            vetted[home, plugin.name] = replace(plugin, digest=digest, takes_budget=takes_budget)
    return vetted
