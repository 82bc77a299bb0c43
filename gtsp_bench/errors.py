"""The one error and the one warning that users see."""

import difflib
import importlib
import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from types import ModuleType
from typing import NamedTuple

_FLAGS = {"heuristics": "heuristic", "programs": "program", "open_path": "open"}


class Option(NamedTuple):
    """An option that a message names, by its keyword in Python. True stands for a flag."""

    name: str
    value: object = None

    def as_keyword(self) -> str:
        if isinstance(self.value, str):
            return f'{self.name}="{self.value}"'
        value = "" if self.value is None else self.value
        return f"{self.name}={value}"

    def as_flag(self) -> str:
        flag = "--" + _FLAGS.get(self.name, self.name).replace("_", "-")
        if self.value is None or self.value is True:
            return flag
        value = shlex.quote(str(self.value))
        return f"{flag}={value}" if value.startswith(("-", "''")) else f"{flag} {value}"


class _Message(Exception):
    """Its arguments are a cause and, if there is any, advice with a {} for each further one."""

    def _spelt(self, spell: Callable[[Option], str]) -> str:
        if len(self.args) == 1:
            return str(self.args[0]).strip()
        cause, advice, *fields = self.args
        words = [spell(field) if isinstance(field, Option) else field for field in fields]
        return f"{cause} {advice.format(*words)}".strip()

    @property
    def options(self) -> list[Option]:
        """The options that it names."""
        return [field for field in self.args if isinstance(field, Option)]

    def __str__(self) -> str:
        return self._spelt(Option.as_keyword)

    def for_command_line(self) -> str:
        return self._spelt(Option.as_flag)


class GtspError(_Message, ValueError):
    """The error for any bad input. Its message names the cause, and where it can, the way out.

    Example:
        >>> gtsp_bench.from_matrix([[0, 1]])
        Traceback (most recent call last):
        gtsp_bench.errors.GtspError: The weights must be a square matrix, not of shape (1, 2).
    """

    def about(self, source: object) -> "GtspError":
        """Private. The same error, after the name of what it is about.

        Args:
            source: That name.
        """
        cause, *advice = self.args
        return GtspError(f"{source}: {cause}".strip(), *advice)


class GtspWarning(_Message, UserWarning):
    """The category of every warning. It stands only beside a result that is right.

    Example:
        >>> import warnings
        >>> pair = gtsp_bench.from_coordinates([(0, 0), (3, 4)], "each")
        >>> with warnings.catch_warnings(action="ignore", category=GtspWarning):
        ...     gtsp_bench.run(pair, "NN", time_limit=1).cost
        10.0
    """


def warn(cause: str, *advice: object) -> None:
    warnings.warn(GtspWarning(cause, *advice), stacklevel=2)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a misspelt one, or nothing."""
    spelling = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), spelling, n=1, cutoff=0.5)
    return f" Did you mean {spelling[nearest[0]]}?" if nearest else ""


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in "1 rule" and "2 rules"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def first_few(names: Sequence[str]) -> str:
    """The first three of some names, and how many more there are."""
    listed = ", ".join(names[:3])
    return f"{listed} and {len(names) - 3} more" if len(names) > 3 else listed


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise GtspError(
            f"This needs {package}. Run `pip install {package}`, "
            f'or in a clone of gtsp-bench, `pip install ".[{extra}]"`.'
        ) from error


_ESCAPE_CODE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)|.)")


def without_control_codes(text: str) -> str:
    """Another program's text on one line, with nothing that a terminal would act on."""
    words = _ESCAPE_CODE.sub("", text).split()
    return "".join(filter(str.isprintable, " ".join(words)))


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        *others, last = choices
        raise GtspError(f"{name} must be {', '.join(others)} or {last}, not {value!r}.")
