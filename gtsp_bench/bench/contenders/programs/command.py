"""A program's command line, with placeholders for what each run fills in."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from gtsp_bench.bench.isolation.carried import CarriedFile, digest_of
from gtsp_bench.bench.isolation.dependencies import imported_siblings, linked_libraries
from gtsp_bench.bench.storage.privacy import shareable
from gtsp_bench.errors import GtspError
from gtsp_bench.files.paths import is_file

_PLACEHOLDER = re.compile(r"\{([^\W\d][\w.-]*)\}")
_SHELL_OPERATOR = re.compile(r"\|\|?|&&?|;|[12]?>>?|<|2>&1")
_READY = re.compile(rb"(?<![a-z])ready(?![a-z_])", re.IGNORECASE)
_SCRIPTS = (".py", ".jl", ".jar", ".sh", ".r", ".m", ".js", ".rb", ".pl", ".lua", ".exe", ".dll")


def split_command(text: str, folder: Path) -> list[str]:
    """A command's words. Its paths are made absolute, since it runs in a scratch folder."""
    try:
        escaped = text.replace("\\", "\\\\") if os.name == "nt" else text
        words = shlex.split(escaped)
    except ValueError as error:
        raise GtspError(f"The command {text!r} is malformed: {error}.") from None
    if not words:
        raise GtspError("The command is empty.")
    if operator := next(filter(_SHELL_OPERATOR.fullmatch, words), None):
        raise GtspError(f"A program runs without a shell, so put the {operator} into a script.")

    def absolute(word: str) -> str:
        option, equals, value = word.partition("=") if word.startswith("-") else ("", "", word)
        path = os.path.abspath(folder / os.path.expanduser(value))  # noqa: PTH100, PTH111
        is_path = is_file(path) or (os.path.isdir(path) and ("/" in value or value == "."))
        return option + equals + path if value and is_path else word

    program, *arguments = words
    is_on_path = Path(program).name == program and shutil.which(program)
    if not is_on_path:
        program = absolute(program)
    return [program, *map(absolute, arguments)]


@dataclass(frozen=True)
class Command:
    """A program's command line.

    Attributes:
        words: The program and its arguments, with their placeholders.
        files: The user's code, which travels to workers with the command.
        digest: A hash of the words, the files and the libraries that they load.
    """

    words: tuple[str, ...]
    files: tuple[CarriedFile, ...]
    digest: str

    @classmethod
    def of(cls, words: list[str]) -> "Command":
        found = shutil.which(words[0])
        if not found and is_file(words[0]):
            raise GtspError(f"The program {words[0]} is not executable.")
        if not found:
            raise GtspError(f"The program {words[0]} is not found; is it built?")
        program = Path(found)
        scripts = [Path(word) for word in words[1:] if _is_code(word)]
        for script in [path for path in (program, *scripts) if path.suffix == ".py"]:
            scripts += imported_siblings(script)
        # An interpreter stays behind: each machine has its own.
        is_interpreter = not Path(words[0]).is_absolute() or any(map(_is_code, words[1:]))
        carried = scripts if is_interpreter else [program, *scripts]
        files = tuple(map(CarriedFile.read, carried))
        libraries = [each for path in (program, *scripts) for each in linked_libraries(path)]
        contents = [CarriedFile.read(path).content for path in (program, *scripts, *libraries)]
        shown = shareable(_without_folders(words))  # A new token makes no other program.
        return cls(tuple(words), files, digest_of(shown.encode(), *contents))

    def __str__(self) -> str:
        return _without_folders(self.words)

    @property
    def placeholders(self) -> set[str]:
        return {name for word in self.words for name in _PLACEHOLDER.findall(word)}

    @property
    def mentions_ready(self) -> bool:
        """Whether its words or its code hold the word `ready`, which it may then print."""
        texts = [" ".join(self.words).encode(), *(file.content for file in self.files)]
        return any(map(_READY.search, texts))

    def on_this_machine(self) -> "Command":
        places = {str(file.path): str(file.on_this_machine(self.digest)) for file in self.files}
        return Command(tuple(places.get(word, word) for word in self.words), (), self.digest)

    def filled(self, values: Mapping[str, object]) -> list[str]:
        return [_PLACEHOLDER.sub(lambda name: str(values[name[1]]), word) for word in self.words]

    def data_files(self, parameters: Mapping[str, object]) -> list[Path]:
        """The files that its arguments name, other than its code."""
        blanks = dict.fromkeys(self.placeholders, "\0")
        found = []
        for word in self.filled({**blanks, **parameters})[1:]:
            for text in (word, word.partition("=")[2]):
                if Path(text).is_absolute() and is_file(text) and not _is_code(text):
                    found.append(Path(text))
        return found


def _without_folders(words: Sequence[str]) -> str:
    """A command as records show it. The same code in another folder is the same program."""
    return " ".join(map(_shown, words))


def _shown(word: str) -> str:
    name = Path(word).name if Path(word).is_absolute() else word
    return shlex.quote(name) if " " in name else name


def _is_code(word: str) -> bool:
    """Whether an argument is a script or a program. Other files are data, and may be written to."""
    is_own_file = Path(word).is_absolute() and is_file(word)
    return is_own_file and (Path(word).suffix.lower() in _SCRIPTS or os.access(word, os.X_OK))
