"""The plain layouts of Karapetyan and of GLNS: a short header, a line per set, a full matrix."""

import re
from collections.abc import Sequence

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.contents import Contents
from gtsp_bench.formats.numbers import Passage, whole_number
from gtsp_bench.formats.tsplib import matrices
from gtsp_bench.model.partition import validate_clusters

SIGNATURE = re.compile(r"\s*N\s*[:\s]\s*\d+\s+M\b", re.IGNORECASE)
_HEADER = re.compile(r"\s*(N|M|Symmetric|Triangle)\b[ \t]*:?[ \t]*(\S+)[ \t]*", re.IGNORECASE)
_LINE = re.compile(r"(\S.*)")


def parse_simple(text: str) -> Contents:
    header = {}
    position = 0
    while match := _HEADER.match(text, position):
        position = match.end()
        header[match[1].upper()] = (match[2], text.count("\n", 0, position) + 1)
    if not header.keys() >= {"N", "M"}:
        raise GtspError("The header needs the lines 'N: vertices' and 'M: clusters'.")
    n = whole_number(*header["N"])
    m = whole_number(*header["M"])
    limits.require_vertex_count(n)

    line = text.count("\n", 0, position) + 1
    *listed, rest = _LINE.split(text[position:], max(m, 1))
    sets = "".join(listed)
    lines, rows = zip(*Passage(sets, line).whole_rows(), strict=True) if sets else ((), ())
    if len(rows) != m:
        raise GtspError(f"M is {m}, but the file ends after {len(rows)} sets.")
    line += sets.count("\n")
    _check_leading_numbers(rows, lines)
    clusters = validate_clusters(n, [row[1:] for row in rows], base=1, lines=lines)
    values = Passage(rest.rstrip().removesuffix("EOF"), line).numbers()
    return Contents("", matrices.unpack(values, n, "FULL_MATRIX", f"Line {line + 1}"), clusters)


def _check_leading_numbers(rows: Sequence[list[int]], lines: Sequence[int]) -> None:
    """Check each set's first number: Karapetyan's format has its size there, GLNS's its number."""
    wrong = [(line, row) for line, row in zip(lines, rows, strict=True) if row[0] != len(row) - 1]
    are_numbers = sorted(row[0] for row in rows) == list(range(1, len(rows) + 1))
    if wrong and not are_numbers:
        line, (first, *members) = wrong[0]
        raise GtspError(
            f"Line {line}: the set claims {first} vertices but lists {len(members)}. Each set must "
            "begin with its number (GLNS's format), or each with its size (Karapetyan's)."
        )
