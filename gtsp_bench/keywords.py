"""Messages for a caller in Python, which name keyword arguments where others name flags."""

import functools
import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_IS_PYTHON = ContextVar("the caller is in Python", default=False)
_KEYWORDS = (
    "clusters|cluster-column|columns|weight-column|metric|missing|table|sheet|direction|revisit|"
    "visit-cost|precedence|heuristic|program|time-limit|redo|out"
)
# A word after a flag is its value, unless the sentence merely goes on.
_PROSE = "a|an|and|or|is|to|does|could|lists|the|another|here|too|for|with|in|it"
_FLAG = re.compile(
    rf"(?<![\w-])--(?P<name>{_KEYWORDS})(?![\w-])"
    rf"(?:[= ](?!(?:{_PROSE})\b)(?P<value>'[^']*'|[^\s;]*[^\s;,.]))?"
)
_NUMBER = re.compile(r"-?[\d.]+(e[+-]?\d+)?")


def _keyword(match: re.Match[str]) -> str:
    name = match["name"].replace("-", "_")
    if name in ("heuristic", "program"):
        name += "s"
    if name == "revisit":
        return match[0].replace("--revisit", "revisit=True")
    if match["value"] is None:
        return f"{name}="
    value = match["value"].strip("'")
    is_number = name == "missing" and _NUMBER.fullmatch(value)
    return f"{name}={value}" if is_number else f'{name}="{value}"'


def for_the_caller(message: str) -> str:
    return _FLAG.sub(_keyword, message) if _IS_PYTHON.get() else message


def with_keywords_in_messages(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a public function, so that its errors and warnings name keyword arguments."""

    @functools.wraps(function)
    def marked(*args: P.args, **kwargs: P.kwargs) -> R:
        token = _IS_PYTHON.set(True)
        try:
            return function(*args, **kwargs)
        except ValueError as error:
            if error.args and isinstance(error.args[0], str):
                error.args = (for_the_caller(error.args[0]), *error.args[1:])
            raise
        finally:
            _IS_PYTHON.reset(token)

    return marked
