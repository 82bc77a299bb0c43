"""The one error and the one warning that users see."""

import difflib
import importlib
import re
import warnings
from collections.abc import Iterable, Sequence
from types import ModuleType

from gtsp_bench.keywords import for_the_caller


class GtspError(ValueError):
    """The error for any bad input. Its message names the cause, and where it can, the way out.

    Example:
        >>> gtsp_bench.from_matrix([[0, 1]])
        Traceback (most recent call last):
        gtsp_bench.errors.GtspError: The weights must be a square matrix, not of shape (1, 2).
    """


class GtspWarning(UserWarning):
    """The category of every warning: input that can be used, but may not be what was meant.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=GtspWarning):
        ...     gtsp_bench.from_coordinates([(0, 0), (3, 4)]).m
        1
    """


def warn(message: str) -> None:
    warnings.warn(for_the_caller(message), GtspWarning, stacklevel=2)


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
