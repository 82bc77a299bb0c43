"""Checking a user's functions before any run, and finding the code that they stand on."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from gtsp_bench.bench.contenders.plugins.loading import Plugin
from gtsp_bench.bench.inputs import Stamp, stamp_of
from gtsp_bench.bench.isolation.child import Child
from gtsp_bench.bench.isolation.dependencies import digest_of_module
from gtsp_bench.bench.isolation.pool import borrowed_child
from gtsp_bench.bench.isolation.watch import Watch
from gtsp_bench.errors import GtspError

T = TypeVar("T")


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


class _Code(NamedTuple):
    """The digest of a module with all that it imports, and the state of those files then."""

    digest: str
    stamps: dict[Path, Stamp | None]

    @property
    def is_current(self) -> bool:
        return all(stamp_of(file) == stamp for file, stamp in self.stamps.items())


_KNOWN_CODE: dict[str, _Code] = {}  # By a plugin's home.


def _check(plugins: list[Plugin], _: Watch) -> list[bool]:
    return list(map(_takes_budget, plugins))


def _find_code(plugin: Plugin, _: Watch) -> _Code:
    plugin.load()
    digest, files = digest_of_module(plugin.module())
    return _Code(digest, {file: stamp_of(file) for file in files})


def ask_about(child: Child, plugin: Plugin, function: Callable[..., T], argument: object) -> T:
    try:
        return child.ask(function, argument)
    except GtspError as error:
        if child.process.poll() is None:
            raise
        raise GtspError(f"{plugin.title} cannot be loaded: {error}") from None


def with_digest(plugin: Plugin) -> Plugin:
    """A module's code is found in a new process, which has imported nothing else of the user's."""
    if plugin.pickled:
        return replace(plugin, digest=plugin.pickled.digest)
    known = _KNOWN_CODE.get(plugin.home)
    if known is None or not known.is_current:
        child = Child()
        try:
            known = _KNOWN_CODE[plugin.home] = ask_about(child, plugin, _find_code, plugin)
        finally:
            child.dismiss()
    return replace(plugin, digest=known.digest)


def vet(plugins: list[Plugin]) -> dict[tuple[str, str], Plugin]:
    """Load the plugins in child processes, and return them completed, by home and name."""
    vetted = {}
    for home in dict.fromkeys(plugin.home for plugin in plugins):
        sharing = [plugin for plugin in plugins if plugin.home == home]
        first = with_digest(sharing[0])
        with borrowed_child((first.worker_key,)) as child:
            budgets = ask_about(child, first, _check, sharing)
        for plugin, takes_budget in zip(sharing, budgets, strict=True):
            completed = replace(plugin, digest=first.digest, takes_budget=takes_budget)
            vetted[home, plugin.name] = completed
    return vetted
