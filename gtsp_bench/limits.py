"""Size limits, checked before anything large is allocated."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from gtsp_bench.errors import GtspError

GIB = 1 << 30
MAX_VERTICES = 1_000_000
MAX_MATRIX_VERTICES = 100_000
MAX_FILE_BYTES = 4 * GIB
MAX_INFLATED_BYTES = GIB

_NOT_WORTH_ASKING = 32 << 20
_LEAST_ADDRESS_SPACE = 700 << 20


def free_memory() -> int:
    """Bytes this process may still take, given the machine, its container and its ulimit."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    allowances = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        for limit, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            cap, _ = process.rlimit(limit)
            if cap != psutil.RLIM_INFINITY:
                allowances.append(cap - taken)
        allowances += [cap - used.rss for cap in cgroup_limits()]
    return max(0, min(allowances))


def cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """The memory limits of this process's control groups, and of those above them."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"  # Version 1, or 2.
        # Inside a container, the group's own folder is mounted as the top one.
        for folder in (Path(group), *Path(group).parents):
            text = _read(root / "sys/fs/cgroup" / controllers / folder.relative_to("/") / name)
            if text.strip().isdigit():
                yield int(text)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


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


def _address_space() -> int | None:
    """The bytes that `ulimit -v` allows, if it is set."""
    if sys.platform == "win32":
        return None
    import resource

    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if cap == resource.RLIM_INFINITY else cap


def fit_address_space() -> None:
    """Under `ulimit -v`, keep OpenBLAS from reserving a buffer for each core. We do not use it."""
    if _address_space():
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def require_room_to_search() -> None:
    """Refuse a limit under which the libraries would load for ever, as OpenBLAS retries."""
    cap = _address_space()
    if cap and cap < _LEAST_ADDRESS_SPACE:
        raise GtspError(
            f"ulimit -v allows {cap >> 20} MB of memory, but loading the search takes "
            f"{_LEAST_ADDRESS_SPACE >> 20} MB. Raise that limit."
        )
