"""Size limits, checked before anything large is allocated."""

import sys
from pathlib import Path

from gtsp_bench.errors import GtspError

GIB = 1 << 30
MAX_VERTICES = 1_000_000
MAX_MATRIX_VERTICES = 100_000
MAX_FILE_BYTES = 4 * GIB
MAX_INFLATED_BYTES = GIB

_NOT_WORTH_ASKING = 32 << 20


def free_memory() -> int:
    """Bytes this process may still take, given the machine, its container and its ulimit."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    allowances = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        for limit in (psutil.RLIMIT_AS, psutil.RLIMIT_DATA):
            cap = process.rlimit(limit)[0]
            if cap != psutil.RLIM_INFINITY:
                allowances.append(cap - used.vms)
        container = Path("/sys/fs/cgroup/memory.max")
        if container.exists() and (text := container.read_text().strip()).isdigit():
            allowances.append(int(text) - used.rss)
    return max(0, min(allowances))


def require_memory(size: int, purpose: str) -> None:
    if size > _NOT_WORTH_ASKING and size > (free := free_memory()):
        raise GtspError(
            f"{purpose} needs {size / GIB:,.2f} GiB of memory, and {free / GIB:,.2f} GiB is free."
        )


def require_vertex_count(n: int, limit: int = MAX_VERTICES) -> None:
    if n < 1:
        raise GtspError(f"An instance needs at least one vertex, not {n}.")
    if n > limit:
        raise GtspError(f"{n} vertices are past the limit of {limit}.")
