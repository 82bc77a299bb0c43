"""What the check guards: gtsp-bench's own working tree, or the code that a user's config names."""

import importlib.util
import os
import pickle
import pkgutil
import shutil
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from gtsp_bench.bench.experiment import build_programs, read_config
from gtsp_bench.bench.isolation.dependencies import is_users_own
from gtsp_bench.bench.plan import load_rows
from gtsp_bench.errors import GtspError
from gtsp_bench.files.decoding import read_text
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.formats.options import Options
from gtsp_bench.library.loader import Loader
from gtsp_bench.regression.repository import Repository
from gtsp_bench.regression.worker import CaseWorker
from gtsp_bench.resources import PACKAGE, cache_folder

_OWN_CASES = Path(PACKAGE.name, "regression", "own_cases.py")
_CONFIG_CASES = Path(__file__).with_name("config_cases.py")
_FOLDERS_OF_KERNELS = ("kernels", "search", "solver")


class Suite(ABC):
    """Some cases, and how a version is set up to run them.

    Attributes:
        folder: The part of the working tree that is measured.
        baseline: The usual place of its baseline.
    """

    folder: Path
    baseline: Path

    @abstractmethod
    def _new_worker(self, commit: str | None, scratch: Path) -> CaseWorker: ...

    @contextmanager
    def worker(self, commit: str | None = None) -> Iterator[CaseWorker]:
        """A worker for a commit, or else for the working tree."""
        scratch = tempfile.TemporaryDirectory(prefix="gtsp-bench-", ignore_cleanup_errors=True)
        with scratch, closing(self._new_worker(commit, Path(scratch.name).resolve())) as worker:
            yield worker


class OwnSuite(Suite):
    """The clone that we are working in, whichever copy is installed; outside one, that copy."""

    def __init__(self) -> None:
        here = Path.cwd()
        clones = (folder for folder in (here, *here.parents) if (folder / _OWN_CASES).is_file())
        self.folder = next(clones, PACKAGE.parent)
        home = self.folder if here.is_relative_to(self.folder) else here
        self.baseline = home / "results" / "regression_baseline.json"

    def _new_worker(self, commit: str | None, scratch: Path) -> CaseWorker:
        tree = self._exported(commit) if commit else self.folder
        return CaseWorker([self.folder / _OWN_CASES], scratch, [tree])

    def _exported(self, commit: str) -> Path:
        """A folder with a commit's files. It is kept, and with it the kernels compiled there."""
        tree = cache_folder().absolute() / "commits" / commit
        if tree.is_dir():
            return tree
        with prefix_errors(tree.parent):
            tree.parent.mkdir(parents=True, exist_ok=True)
            scratch = tempfile.TemporaryDirectory(dir=tree.parent)
        with scratch:
            draft = Path(scratch.name, commit)
            Repository(self.folder).export(commit, self.folder, draft)
            if not (draft / PACKAGE.name).is_dir():  # The installed copy would stand in for it.
                raise GtspError(f"The commit {commit[:7]} holds no gtsp-bench to compare with.")
            self._copy_compiled_kernels(draft)
            with suppress(OSError):  # Another process may have been quicker.
                draft.rename(tree)
        return tree

    def _copy_compiled_kernels(self, tree: Path) -> None:
        """Spare a commit some compiling. Only the source that made a kernel's file reads it."""
        for name in _FOLDERS_OF_KERNELS:
            for compiled in (self.folder / PACKAGE.name / name).rglob("*.nb[ic]"):
                copy = tree / compiled.relative_to(self.folder)
                with suppress(OSError):  # The commit may lack that folder.
                    copy.parent.mkdir(exist_ok=True)
                    shutil.copy(compiled, copy)


class ConfigSuite(Suite):
    """The code that a config takes from its own repository.

    Both versions get today's config and instances, and each is built by its own command.
    """

    def __init__(self, config: Path, notify: Callable[[str], None]) -> None:
        build_programs(config)
        experiment, _ = read_config(config)
        self._config = config.resolve()
        self.folder = Repository(self._config.parent).top
        self.baseline = config.with_suffix(".baseline.json")
        loader = Loader(notify=notify, options=Options(clusters=experiment.clusters))
        rows, lacking = load_rows(experiment, loader)
        if lacking.errors:
            raise lacking.errors[0]
        self._instances = [row.instance for row in rows if not isinstance(row, str)]

    def _new_worker(self, commit: str | None, scratch: Path) -> CaseWorker:
        tree = scratch / "tree" if commit else self.folder

        def in_tree(path: Path) -> Path:
            return (
                tree / path.relative_to(self.folder) if path.is_relative_to(self.folder) else path
            )

        own_config = todays_config = in_tree(self._config)
        folder = in_tree(Path.cwd())
        if commit:
            Repository(self.folder).export(commit, self.folder, tree)
            for needed in (folder, own_config.parent):
                needed.mkdir(parents=True, exist_ok=True)
            environment = in_tree(Path(sys.prefix))
            if not environment.exists():  # A command may name its Python.
                environment.parent.mkdir(parents=True, exist_ok=True)
                environment.symlink_to(sys.prefix)
            todays_config = own_config.with_name(f"today's {own_config.name}")
            shutil.copy(self._config, todays_config)
            # An absolute path in either would lead back to today's code.
            for config in filter(Path.exists, (own_config, todays_config)):
                text = read_text(config).replace(self.folder.as_posix(), tree.as_posix())
                config.unlink()  # It may be a link.
                config.write_text(text, encoding="utf-8")
            with prefix_errors(f"At commit {commit[:7]}"):
                if not (own_config.exists() and build_programs(own_config)):
                    build_programs(todays_config)
        homes = list(map(in_tree, self._homes_of_installed_code()))
        file = scratch / "version.pickle"
        file.write_bytes(pickle.dumps((tree, homes, todays_config, own_config, self._instances)))
        inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        search_path = [*homes, *(Path(entry).absolute() for entry in inherited)]
        return CaseWorker([_CONFIG_CASES, file], folder, search_path)

    def _homes_of_installed_code(self) -> list[Path]:
        """The repository's folders whose packages Python also finds by itself.

        They go first on each version's path, or both would import the one installed copy.
        """
        listed = (Path(entry).resolve() for entry in sys.path if entry)
        homes = [home for home in listed if home.is_relative_to(self.folder) and is_users_own(home)]
        for parent in (self.folder, self._config.parent):
            homes += filter(_has_installed_package, (parent, parent / "src"))
        homes = [home for home in homes if not (home / PACKAGE.name).is_dir()]  # That one measures.
        return [home for home in dict.fromkeys(homes) if not home.is_relative_to(sys.prefix)]


def _has_installed_package(folder: Path) -> bool:
    names = {module.name for module in pkgutil.iter_modules([str(folder)])}
    names -= {*sys.stdlib_module_names, "__main__"}
    return any(map(importlib.util.find_spec, names))
