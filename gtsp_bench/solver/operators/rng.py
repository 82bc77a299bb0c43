"""Random numbers whose state is an array, so that threads and seeds do not mix."""

import numpy as np

from gtsp_bench.kernels.jit import inlined, kernel


def new_rng(seed: int, stream: int) -> np.ndarray:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


@inlined
def below(rng: np.ndarray, bound: int) -> int:
    """The high bits of Knuth's 64-bit linear congruential generator, scaled."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (int(np.int64(rng[0] >> np.uint64(33))) * bound) >> 31


@kernel
def permute(rng: np.ndarray, values: np.ndarray, count: int) -> None:
    """Fill the first `count` values with 0 to count - 1, in random order."""
    for index in range(count):
        other = below(rng, index + 1)
        values[index] = values[other]
        values[other] = index
