"""Precedence in TSPLIB's family of formats: SOP, and the PCGTSP's .pcglns and .pcgtsp."""

import itertools
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.contents import Contents
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Matrix

ORDERED_TYPES = ("SOP", "PCGTSP", "PCGLNS")
_MARK = -1  # In the matrix of such a type: the column's cluster comes before the row's.


def with_rules(contents: Contents, document: Any) -> Contents:
    """The contents with the rules that a document states in its sections and in its matrix."""
    if not (document.ordering or document.start_group or document.type in ORDERED_TYPES):
        return contents
    n = contents.weights.n
    is_sop = document.type == "SOP"
    cluster_of = np.arange(n) if contents.cluster_of is None else contents.cluster_of
    m = int(cluster_of.max()) + 1
    rules, starts = _read_sections(document, m)
    if document.type in ORDERED_TYPES and isinstance(contents.weights, Matrix):
        weights, marked = _unmarked(contents.weights, cluster_of, starts)
        contents = contents._replace(weights=weights)
        rules += marked
    for start in starts:
        rules += [(start, other) for other in range(m) if other != start]
    if is_sop:
        rules += [(other, n - 1) for other in range(n - 1)]
    labels = contents.labels._replace(is_path=is_sop)
    return contents._replace(cluster_of=cluster_of, labels=labels, precedence=rules)


def _read_sections(document: Any, m: int) -> tuple[list[tuple[int, int]], list[int]]:
    """The rules that a document lists, and the cluster to start from if it has one."""
    numbers = document.sets.numbers if document.sets else range(1, m + 1)
    cluster_numbered = {number: cluster for cluster, number in enumerate(numbers)}
    ordering = _as_clusters(document.ordering, cluster_numbered)
    rules = [(before, after) for before, *afters in ordering for after in afters]
    if document.type == "SOP":
        return rules, [0]
    starts = list(itertools.chain(*_as_clusters(document.start_group, cluster_numbered)))
    if len(starts) > 1:
        raise GtspError("START_GROUP_SECTION lists several sets, but a GTSP has one tour.")
    return rules, starts


def _as_clusters(section: Any, cluster_numbered: dict[int, int]) -> list[list[int]]:
    """The clusters on each line of a section that lists sets by their numbers."""
    if not section:
        return []
    for members, line in zip(section.members, section.lines, strict=True):
        if unknown := set(members) - cluster_numbered.keys():
            raise GtspError(f"Line {line}: there is no set numbered {min(unknown)}.")
    return [[cluster_numbered[number] for number in row] for row in section.members]


def _unmarked(
    matrix: Matrix, owner: np.ndarray, starts: list[int]
) -> tuple[Matrix, list[tuple[int, int]]]:
    """The matrix without its marks, and their rules.

    A tour can use a marked edge only to return to its start, which is free. The others get the
    weights of their reverses, so that a symmetric problem is seen as one.
    """
    values = matrix.values.copy()
    tails, heads = np.nonzero(values == _MARK)
    values[tails, heads] = np.where(np.isin(owner[heads], starts), 0, values[heads, tails].clip(0))
    pairs = np.unique(owner[heads] * matrix.n + owner[tails]).tolist()
    rules = [divmod(pair, matrix.n) for pair in pairs]
    return Matrix(values, copy=False), [(a, b) for a, b in rules if a != b]


def ordering_sections(instance: Instance) -> list[str]:
    """The lines that state an instance's rules, as in a .pcglns file."""
    if not (precedence := instance.rules):
        return []
    lines = ["GTSP_SET_ORDERING"]
    for before, afters in enumerate(precedence.reduced.successors):
        if afters:
            lines.append(" ".join(str(cluster + 1) for cluster in (before, *afters)) + " -1")
    first, *others = precedence.sources.tolist()
    return lines if others else [*lines, "START_GROUP_SECTION", str(first + 1)]


def render_sop(instance: Instance) -> str:
    """An instance that was read from a .sop file, and has whole weights, as such a file."""
    matrix = instance.matrix().copy()
    precedence = instance.rules
    assert precedence
    matrix[precedence.closure().T] = _MARK
    header = f"NAME : {instance.name}\nTYPE : SOP\nDIMENSION : {instance.n}"
    layout = "EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION"
    rows = (" ".join(map(str, row)) for row in matrix.tolist())
    return "\n".join([header, layout, str(instance.n), *rows, "EOF", ""])
