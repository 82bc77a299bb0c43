"""Earlier commits of this package, from the git repository that it is developed in."""

import io
import shutil
import subprocess
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

from gtsp_bench.errors import GtspError
from gtsp_bench.files import prefix_errors
from gtsp_bench.resources import PACKAGE, cache_folder

_NEEDED_PATHS = ("gtsp_bench", "configs", "instances")
_FOLDERS_OF_KERNELS = ("kernels", "search", "solver")


def _git(folder: Path, *arguments: str) -> bytes | None:
    """A git command's output, or None if it fails or git is not installed."""
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], capture_output=True)
    except OSError:
        return None
    return done.stdout if done.returncode == 0 else None


def find_repository() -> Path | None:
    """The clone that this code runs from or, for an installed copy, the one we are working in."""
    for folder in (PACKAGE, Path.cwd()):
        if output := _git(folder, "rev-parse", "--show-toplevel"):
            top = Path(output.decode().strip())
            if (top / PACKAGE.name).is_dir():
                return top
    return None


def find_commit(repository: Path | None, ref: str) -> str | None:
    """The full name of a commit, or None if the history does not have it."""
    if repository is None:
        return None
    output = _git(repository, "rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}")
    return output.decode().strip() if output else None


def has_uncommitted_code(repository: Path) -> bool:
    return bool(_git(repository, "status", "--porcelain", "--", PACKAGE.name))


def export(repository: Path, commit: str) -> Path:
    """A folder with a commit's package. It is kept, and with it the kernels compiled there."""
    folder = cache_folder().absolute() / "commits" / commit
    if folder.is_dir():
        return folder
    archive = _git(repository, "archive", "--format=zip", commit, *_NEEDED_PATHS)
    if archive is None:
        raise GtspError(f"The commit {commit[:7]} holds no gtsp-bench to compare with.")
    with prefix_errors(folder.parent):
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, commit)
            zipfile.ZipFile(io.BytesIO(archive)).extractall(draft)
            _copy_compiled_kernels(draft / PACKAGE.name)
            with suppress(OSError):  # Another process may have been quicker.
                draft.rename(folder)
    return folder


def _copy_compiled_kernels(package: Path) -> None:
    """Spare the commit some compiling. A kernel's file is read only by the source that made it."""
    for folder in _FOLDERS_OF_KERNELS:
        for compiled in (PACKAGE / folder).rglob("*.nb[ic]"):
            copy = package / compiled.relative_to(PACKAGE)
            with suppress(OSError):  # The commit may lack that folder.
                copy.parent.mkdir(exist_ok=True)
                shutil.copy(compiled, copy)
