"""Finding violated parity cuts of any shape, by Gaussian elimination modulo 2.

Each node, cluster and possible tooth is a row of bits, and a cut is a sum of rows. A column is a
term that may fail to cancel, and its weight is that term's value. The cut is violated if it is odd
and its columns weigh less than 1. So the heaviest columns are eliminated first, as by Koster,
Zymolka and Kutschka (2009), and each odd row that is left is then made lighter by adding others.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import register_jitable

from gtsp_bench.proof.branch_and_cut.compiled import compiled
from gtsp_bench.proof.branch_and_cut.cuts import MOST_TEETH, Cut
from gtsp_bench.proof.branch_and_cut.parity import parity_cut
from gtsp_bench.proof.branch_and_cut.support import Support

_WORD = 64
_MOST_SLACK = 0.4  # Of a tooth.
_WEIGHT_PER_TOOTH = 0.005  # These two favour cuts with few terms.
_WEIGHT_PER_VERTEX = 0.002
_MOST_ODD_ROWS = 150
_MOST_WEIGHT = 0.98
_MOST_CUTS = 25
_NOISE = 0.2


def violated_parity_cuts(
    support: Support, subtours: Sequence[np.ndarray], rng: np.random.Generator
) -> Iterator[Cut]:
    """The teeth are taken from small sets and from the sets of some subtour constraints."""
    teeth, slacks = _tight_teeth(support, subtours)
    penalties = _WEIGHT_PER_TOOTH + _WEIGHT_PER_VERTEX * teeth.sum(axis=1)
    weights = np.concatenate((slacks + penalties, support.x, support.y))
    matrix, is_odd = _parity_matrix(support, teeth)
    order = np.argsort(-weights * rng.uniform(1 - _NOISE, 1, len(weights)), kind="stable")
    rows = _packed(matrix)
    padded = np.zeros(rows.shape[1] * _WORD)
    padded[: len(weights)] = weights
    _eliminate(rows, is_odd, order)
    own = _weigh(rows, padded)
    odd = np.flatnonzero(is_odd)
    odd = odd[np.argsort(own[odd], kind="stable")[:_MOST_ODD_ROWS]]
    sums = rows[odd]
    totals = own[odd]
    _lighten(sums, totals, rows[~is_odd], own[~is_odd], padded)
    seen: set[bytes] = set()
    for found in np.argsort(totals, kind="stable"):
        if totals[found] > _MOST_WEIGHT or len(seen) == _MOST_CUTS:
            break
        bits = np.unpackbits(sums[found].view(np.uint8), bitorder="little").view(bool)
        chosen = teeth[bits[: len(teeth)]]
        key = bits[: len(weights)].tobytes()
        if len(chosen) <= MOST_TEETH and key not in seen:
            seen.add(key)
            handle = bits[len(weights) : len(weights) + support.size]
            yield parity_cut(support, support.extended(handle), list(chosen))


def _tight_teeth(support: Support, subtours: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A row of vertices for each possible tooth with little slack, and those slacks."""
    cluster_of = support.problem.cluster_of
    firsts, seconds = np.nonzero(np.triu(support.contracted) > 1 - _MOST_SLACK)
    pairs = (cluster_of == firsts[:, None]) | (cluster_of == seconds[:, None])
    is_tight = (support.fans > 0) & (support.fans > support.y[:, None] - _MOST_SLACK)
    nodes, clusters = np.nonzero(is_tight)
    fans = cluster_of == clusters[:, None]
    fans[np.arange(len(nodes)), support.vertices[nodes]] = True
    teeth = np.vstack((pairs, fans, *subtours))
    used = teeth[:, support.vertices]
    inner = used[:, support.tails] & used[:, support.heads]
    slacks = np.einsum("tv,v->t", used, support.y) - 1 - np.einsum("te,e->t", inner, support.x)
    first_of: dict[bytes, int] = {}
    for tooth in np.flatnonzero(slacks < _MOST_SLACK).tolist():
        first_of.setdefault(used[tooth].tobytes(), tooth)
    kept = list(first_of.values())
    return teeth[kept], np.maximum(slacks[kept], 0)


def _parity_matrix(support: Support, teeth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the nodes, the clusters and the teeth, and which of them are odd.

    The columns are the teeth's slacks, x, y, and last a record of the nodes, which are the handle.
    """
    count = len(teeth)
    size = support.size
    m = support.problem.m
    nodes = np.arange(size)
    edges = count + np.arange(len(support.x))
    first_y = count + len(support.x)
    matrix = np.zeros((size + m + count, first_y + 2 * size), bool)
    matrix[support.tails, edges] = True
    matrix[support.heads, edges] = True
    matrix[nodes, first_y + size + nodes] = True
    matrix[size + support.cluster_of, first_y + nodes] = True
    of_teeth = matrix[size + m :]
    used = teeth[:, support.vertices]
    np.fill_diagonal(of_teeth, True)
    of_teeth[:, count:first_y] = used[:, support.tails] & used[:, support.heads]
    of_teeth[:, first_y : first_y + size] = used
    return matrix, np.arange(len(matrix)) >= size


def _packed(matrix: np.ndarray) -> np.ndarray:
    words = -(-matrix.shape[1] // _WORD)
    octets = np.packbits(matrix, axis=1, bitorder="little")
    padded = np.zeros((len(matrix), 8 * words), np.uint8)
    padded[:, : octets.shape[1]] = octets
    return padded.view(np.int64)


@compiled("int64[:, ::1], boolean[::1], int64[::1]")
def _eliminate(rows: np.ndarray, is_odd: np.ndarray, columns: np.ndarray) -> None:
    """Bring the rows into reduced echelon form, with the columns in this order."""
    is_pivot = np.zeros(len(rows), np.bool_)
    for column in columns:
        word = column // _WORD
        bit = 1 << column % _WORD
        pivot = 0
        while pivot < len(rows) and (is_pivot[pivot] or not rows[pivot, word] & bit):
            pivot += 1
        if pivot == len(rows):
            continue
        is_pivot[pivot] = True
        for row in range(len(rows)):
            if rows[row, word] & bit and row != pivot:
                is_odd[row] ^= is_odd[pivot]
                for other in range(rows.shape[1]):
                    rows[row, other] ^= rows[pivot, other]


@register_jitable
def _common_weight(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for word in range(len(first)):
        bits = first[word] & second[word]
        while bits:
            total += weights[_WORD * word + trailing_zeros(bits)]
            bits &= bits - 1
    return total


@compiled("int64[:, ::1], float64[::1]")
def _weigh(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    totals = np.empty(len(rows))
    for row in range(len(rows)):
        totals[row] = _common_weight(rows[row], rows[row], weights)
    return totals


@compiled("int64[:, ::1], float64[::1], int64[:, ::1], float64[::1], float64[::1]")
def _lighten(
    sums: np.ndarray,
    totals: np.ndarray,
    even_rows: np.ndarray,
    even_totals: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add even rows to each sum for as long as that lowers its total weight."""
    for number in range(len(sums)):
        bits = sums[number]
        is_lighter = True
        while is_lighter:
            is_lighter = False
            for row in range(len(even_rows)):
                if even_totals[row] >= 2 * totals[number]:
                    continue
                gain = 2 * _common_weight(bits, even_rows[row], weights) - even_totals[row]
                if gain > 1e-9:
                    is_lighter = True
                    totals[number] -= gain
                    for word in range(len(bits)):
                        bits[word] ^= even_rows[row, word]
