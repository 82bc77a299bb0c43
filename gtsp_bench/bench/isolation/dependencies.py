"""The code that a plugin or a program stands on, so that no stale record is reused."""

import ast
import hashlib
import importlib.util
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from gtsp_bench.resources import PACKAGE

_LIBRARY = re.compile(r"\.(so(\.\d+)*|dylib|dll)$")
_SYSTEM_FOLDERS = ("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/System", "C:/Windows")


def is_users_own(file: Path) -> bool:
    """Whether a file is neither Python's, nor ours, nor installed by a package manager."""
    foreign = file.is_relative_to(PACKAGE) or file.is_relative_to(sysconfig.get_path("stdlib"))
    return not foreign and not {"site-packages", "dist-packages"} & set(file.parts)


def digest_of_module(module: ModuleType) -> tuple[str, list[Path]]:
    """A hash of a module's code, and the files that it covers.

    The process must have imported nothing else of the user's.

    Import statements are followed through the user's own files, inside functions too. An installed
    package that they name counts whole, but what it imports in turn does not. The user's shared
    libraries count if they are loaded by now, or if those files name them.
    """
    pending = [
        (name, Path(file))
        for name, loaded in list(sys.modules.items())
        if (file := getattr(loaded, "__dict__", {}).get("__file__"))
        and (loaded is module or is_users_own(Path(file)))
    ]
    pending += [("", library) for library in _loaded_libraries()]
    return _digest_of_files(pending, module.__name__, lambda file: True)


def digest_of_imports(names: Iterable[str]) -> str:
    """A hash of the user's own files among some modules, and among what those import."""
    pending = [found for name in names for found in _files_of(name, is_users_own)]
    digest, _ = _digest_of_files(pending, "", is_users_own)
    return digest


def _digest_of_files(
    pending: list[tuple[str, Path]], root: str, counts: Callable[[Path], bool]
) -> tuple[str, list[Path]]:
    hashes: dict[Path, bytes] = {}
    while pending:
        name, file = pending.pop()
        if file in hashes or not file.is_file():
            continue
        source = file.read_bytes()
        hashes[file] = hashlib.sha256(source).digest()
        if file.suffix == ".py" and (name == root != "" or is_users_own(file)):
            package = name if file.stem == "__init__" else name.rpartition(".")[0]
            for imported in _imported_names(source, package):
                pending += _files_of(imported, counts)
            pending += [("", library) for library in _named_libraries(source, file.parent)]
        elif _LIBRARY.search(file.name):
            pending += [("", library) for library in linked_libraries(file)]
    return hashlib.sha256(b"".join(sorted(hashes.values()))).hexdigest()[:12], list(hashes)


def _imported_names(source: bytes, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # It will say so itself, if it is ever imported.
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                with suppress(ImportError):
                    base = "." * node.level + (node.module or "")
                    base = importlib.util.resolve_name(base, package)
                    yield from (f"{base}.{alias.name}" for alias in node.names)


def _files_of(name: str, counts: Callable[[Path], bool]) -> Iterator[tuple[str, Path]]:
    """What importing a dotted name would read, found without running any of it."""
    module, *rest = name.split(".")
    if module in sys.stdlib_module_names or module in ("", "gtsp_bench", "__main__"):
        return
    try:
        spec = importlib.util.find_spec(module)
    except ValueError:  # It was put into sys.modules by hand.
        return
    while spec:
        folders = list(spec.submodule_search_locations or ())
        if spec.origin and not counts(Path(spec.origin)):
            return
        if spec.origin:
            yield module, Path(spec.origin)
            if not is_users_own(Path(spec.origin)):
                yield from (("", file) for top in folders for file in Path(top).rglob("*.py"))
                return
        if not rest or not folders:
            return
        module = f"{module}.{rest[0]}"
        spec = PathFinder.find_spec(rest.pop(0), folders)


def imported_siblings(script: Path) -> list[Path]:
    """The modules in a Python script's own folder that it imports, at any depth."""
    found = {script}
    pending = [script]
    while pending:
        for name in _imported_names(pending.pop().read_bytes(), ""):
            top = script.parent / name.partition(".")[0]
            modules = {*top.rglob("*.py"), *filter(Path.is_file, [top.with_suffix(".py")])} - found
            found |= modules
            pending += modules
    return sorted(found - {script})


def _is_users_library(file: Path) -> bool:
    foreign = (*map(Path, _SYSTEM_FOLDERS), Path(sys.prefix, "lib"), Path(sys.base_prefix, "lib"))
    is_foreign = any(map(file.is_relative_to, foreign)) or not is_users_own(file)
    return bool(_LIBRARY.search(file.name)) and not is_foreign and file.is_file()


def _loaded_libraries() -> list[Path]:
    import psutil

    if not hasattr(psutil.Process, "memory_maps"):  # macOS does not tell.
        return []
    return [p for area in psutil.Process().memory_maps() if _is_users_library(p := Path(area.path))]


def _named_libraries(source: bytes, folder: Path) -> Iterator[Path]:
    """The libraries near a file that its strings name, since it may load one only when called."""
    for text in re.findall(r"""["']([^"'\n\0*?\[]{1,200})["']""", source.decode(errors="replace")):
        name = Path(text).name
        if _LIBRARY.search(name):
            patterns = [name, f"*/{name}", f"*/*/{name}"]
            found = [
                Path(text),
                folder / text,
                *(p for each in patterns for p in folder.glob(each)),
            ]
        else:
            found = [folder / f"{text}{suffix}" for suffix in (".so", ".dylib", ".dll")]
        with suppress(OSError):
            yield from (path.resolve() for path in found if _is_users_library(path))


def linked_libraries(binary: Path) -> list[Path]:
    """The user's own shared libraries that a binary is linked with, where ldd can tell."""
    if not shutil.which("ldd"):
        return []
    listing = subprocess.run(["ldd", binary], capture_output=True, text=True, errors="replace")
    paths = map(Path, re.findall(r"^\s(?:.* => )?(.+) \(0x", listing.stdout, re.MULTILINE))
    return sorted(path.resolve() for path in paths if _is_users_library(path))
