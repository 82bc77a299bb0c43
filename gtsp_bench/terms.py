"""The syntax of a contender's name: calls, parameters in brackets, and grids of them."""

import ast
import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from gtsp_bench.brackets import masked, split_outside_brackets
from gtsp_bench.errors import GtspError
from gtsp_bench.files.paths import is_file

Settings = dict[str, Any]  # The values of one contender's parameters, by name.

_WORD = re.compile(r"[^\W\d][\w.-]*")
_CALL = re.compile(r"(ils|pairs|triples)\( *\)", re.IGNORECASE)
_TRUTHS = {"true": True, "false": False}
_MOST_IN_A_GRID = 10_000


def without_parameters(term: str) -> str:
    """The term up to the brackets that end it."""
    mask = masked(term)
    return term[: mask.rindex("[")] if mask.endswith("]") and "[" in mask else term


def as_call(term: str) -> tuple[str, list[str]] | None:
    """The function and the arguments of a term such as pairs(A,B)."""
    call = without_parameters(term)
    if not (match := _CALL.fullmatch(masked(call))):
        return None
    arguments = split_outside_brackets(call[match.end(1) + 1 : -1], ",")
    return match[1].lower(), [argument.strip() for argument in arguments]


def grid_of(term: str) -> list[Settings]:
    """Every combination of the values in a term's brackets: two for f[k=[1,2],fast=true]."""
    listed = term[len(without_parameters(term)) + 1 : -1]
    choices = {}
    assignments = split_outside_brackets(listed, ",") if listed.strip() else []
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (_WORD.fullmatch(name) and equals and text):
            raise GtspError(f"{term}: write each parameter as name=value, or as name=[1,2,3].")
        if name in choices:
            raise GtspError(f"{term}: {name} is given twice.")
        is_list = text.startswith("[") and text.endswith("]")
        texts = split_outside_brackets(text[1:-1], ",") if is_list else [text]
        choices[name] = [_value(each.strip(), term) for each in texts]
    if math.prod(map(len, choices.values())) > _MOST_IN_A_GRID:
        raise GtspError(f"{term}: a grid has at most {_MOST_IN_A_GRID} combinations.")
    return [dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())]


def _value(text: str, term: str) -> Any:
    """A Python literal that JSON can store, or else a bare word as text."""
    try:
        value = ast.literal_eval(text)
        json.dumps(value, allow_nan=False)
    except (ValueError, SyntaxError, TypeError):
        if not _WORD.fullmatch(text):
            raise GtspError(
                f"{term}: {text!r} is no value. Give a number, a word, a text in quotes or a tuple."
            ) from None
        return _TRUTHS.get(text, text)
    return value


def with_parameters(name: str, parameters: Mapping[str, Any]) -> str:
    """A column's name, which can be given to --heuristic again."""

    def text(value: Any) -> str:
        if isinstance(value, str):
            is_bare = _WORD.fullmatch(value) and _value(value, name) == value
            return value if is_bare else repr(value)
        spelt = repr(value).replace(", ", ",")
        return f"[{spelt}]" if isinstance(value, list) else spelt

    listed = ",".join(f"{key}={text(value)}" for key, value in parameters.items())
    return f"{name}[{listed}]" if parameters else name


_COLUMN_NAME = re.compile(r"[^\s=,\[\]{}/\\:@][^=,\[\]{}/\\:@]*")


def split_column_name(term: str) -> tuple[str, str]:
    """The name and the rest of a term such as SA=sa.py:anneal. Most terms have no name."""
    name, *rest = split_outside_brackets(term, "=")
    is_path = is_file(term.partition(".py:")[0] + ".py")
    if not rest or is_path:
        return "", term
    if not _COLUMN_NAME.fullmatch(name):
        raise GtspError(f"{term}: a column's name cannot be empty, or hold any of , [ ] / : @.")
    return name.strip(), "=".join(rest).strip()


def columns_called(name: str, columns: Iterable[str]) -> list[str]:
    """The column of a name, or else all those that add only parameters to it."""
    columns = list(dict.fromkeys(columns))
    if name in columns:
        return [name]
    return [column for column in columns if without_parameters(column) == name]
