"""A git repository: its commits, and their files. Whatever git refuses, its own words say."""

import os
import subprocess
import tempfile
from pathlib import Path

from gtsp_bench.errors import GtspError, without_control_codes

_SUBMODULE = "160000"  # Its mode in the index.


def _git(folder: Path, *arguments: str | Path, index: Path | None = None) -> str:
    own_index = {"GIT_INDEX_FILE": str(index)} if index else {}
    variables = os.environ | own_index
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], capture_output=True, env=variables)
    except OSError as error:
        raise GtspError(f"git cannot be run ({error.strerror}). Install it.") from None
    if done.returncode:
        raise GtspError(f"git says: {without_control_codes(os.fsdecode(done.stderr))}")
    return os.fsdecode(done.stdout).removesuffix("\n")


class Repository:
    """The repository that a folder is in.

    Attributes:
        top: The top of its working tree.
    """

    def __init__(self, folder: Path) -> None:
        self.top = Path(_git(folder, "rev-parse", "--show-toplevel")).resolve()

    @property
    def is_shallow(self) -> bool:
        return _git(self.top, "rev-parse", "--is-shallow-repository") == "true"

    def commit(self, ref: str) -> str:
        """The full name of a commit."""
        return _git(self.top, "rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}")

    def has(self, commit: str) -> bool:
        return bool(_git(self.top, "rev-list", "--ignore-missing", "--no-walk", commit, "--"))

    def last_change_of(self, file: Path) -> str | None:
        """The commit that last changed a file, or None if the history does not show it.

        A shallow clone's first commit seems to add every file, so it does not count.
        """
        if not file.resolve().is_relative_to(self.top):
            return None
        listed = _git(self.top, "rev-list", "-1", "HEAD", "--", f":(literal){file.resolve()}")
        if listed and self.is_shallow and not _git(self.top, "rev-parse", f"{listed}^@"):
            return None
        return listed or None

    def has_changes(self, folder: Path) -> bool:
        """Whether any file that git tracks in a folder differs from HEAD's."""
        return bool(_git(folder, "status", "--porcelain", "--untracked-files=no", "--", "."))

    def export(self, commit: str, folder: Path, target: Path) -> None:
        """Write a folder as a commit has it, submodules included, and touch nothing of git's."""
        inside = folder.resolve().relative_to(self.top)
        tree = f"{commit}:{'/'.join(inside.parts)}"
        with tempfile.TemporaryDirectory() as scratch:
            index = Path(scratch, "index")
            _git(self.top, "read-tree", tree, index=index)
            _git(self.top, "checkout-index", "--all", f"--prefix={target}/", index=index)
            entries = _git(self.top, "ls-files", "--stage", "-z", index=index).split("\0")
        for entry in entries:
            details, _, path = entry.partition("\t")
            if details.startswith(_SUBMODULE) and (folder / path / ".git").exists():
                _, pinned, _ = details.split()
                Repository(folder / path).export(pinned, folder / path, target / path)
