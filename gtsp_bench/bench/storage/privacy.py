"""Records and reports are made to be shared, so they hold no secret and no path of one's home."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

_MASK = "***"
_SECRET_NAME = (
    r"(?:token|secret|password|passwd|passphrase|credentials?"
    r"|(?:api|access|secret|private|licen[cs]e)[-_]?key)"
)
_SECRET = re.compile(
    rf"""(?: (?:{_SECRET_NAME}=['"]? | (?<![\w-])-[\w-]*{_SECRET_NAME}[ ]+['"]? | Bearer[ ]+)
          (?P<value>(?<=')[^']+ | (?<=")[^"]+ | [^\s,\]'"&{{]+)
        | ://[^\s/:@]+:(?P<password>[^\s/@]+)@ )""",
    re.IGNORECASE | re.VERBOSE,
)
_LEAST_SOUGHT = 4  # A shorter value occurs by chance in any message.


def secrets_in(text: str) -> list[str]:
    """The values that a text gives for a token, a key or a password."""
    return [match[match.lastgroup or 0] for match in _SECRET.finditer(text)]


def without_secrets(text: str, known: Iterable[str] = ()) -> str:
    """A text with such values masked, and those that are `known` wherever they stand."""

    def masked(match: re.Match[str]) -> str:
        start, end = match.span(match.lastgroup or 0)
        return text[match.start() : start] + _MASK + text[end : match.end()]

    text = _SECRET.sub(masked, text)
    for secret in known:
        if len(secret) >= _LEAST_SOUGHT:
            text = text.replace(secret, _MASK)
    return text


def _with_relative_paths(text: str) -> str:
    """A text whose paths count from the working folder or from the home folder, if near either."""
    if os.sep not in text:
        return text
    here = Path.cwd()
    folders = [here, *here.parents][:-1]
    stand_ins = {str(Path.home()) + os.sep: "~" + os.sep} if Path.home().name else {}
    stand_ins |= {str(folder) + os.sep: (".." + os.sep) * up for up, folder in enumerate(folders)}
    for prefix in sorted(stand_ins, key=len, reverse=True):
        parts = re.split(r"(?<![\w./~-])" + re.escape(prefix), text)
        text = stand_ins[prefix].join(parts)
    return text


def shareable(text: str, secrets: Iterable[str] = ()) -> str:
    return _with_relative_paths(without_secrets(text, secrets))


def shareable_values(parameters: Mapping[str, Any]) -> dict[str, Any]:
    shown = dict(parameters)
    for name, value in parameters.items():
        if re.search(_SECRET_NAME + "$", name, re.IGNORECASE):
            shown[name] = _MASK
        elif isinstance(value, str):
            shown[name] = shareable(value)
    return shown
