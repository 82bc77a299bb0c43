"""Ending a process with all that it started."""

import os
import signal
from contextlib import suppress

KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


def signal_tree(pid: int, number: int, is_running: bool = True) -> None:
    """Signal a process that leads a group, its descendants, and the groups that they lead.

    A group still holds a process whose parent has ended. One that has ended itself has only that.
    """
    import psutil

    members = []
    if is_running:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if number == KILL and pid != os.getpid():
                process.suspend()  # Or it could start others meanwhile, or complain.
            members = [*process.children(recursive=True), process]
    groups = {member.pid for member in members} | {pid}
    for member in members:
        if not hasattr(os, "killpg") or _group_of(member.pid) not in groups:  # Windows has none.
            with suppress(psutil.Error):
                member.send_signal(number)
    for group in [*groups - {pid}, pid]:
        with suppress(OSError, AttributeError):
            os.killpg(group, number)


def _group_of(pid: int) -> int | None:
    with suppress(OSError):
        return os.getpgid(pid)
    return None
