"""What to run, from options or from a TOML file."""

import glob
import math
import os
import subprocess
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from gtsp_bench.bench.contenders.chain import Chain
from gtsp_bench.bench.contenders.neighbourhoods import split_neighbourhood
from gtsp_bench.bench.contenders.programs.peers import AbsentPeer
from gtsp_bench.bench.contenders.programs.program import definition_beside, split_definition
from gtsp_bench.bench.contenders.resolution import contenders_of, link_beside, term_beside
from gtsp_bench.bench.contenders.time_limits import TimeLimit, parse_time_limit
from gtsp_bench.brackets import split_lists
from gtsp_bench.errors import GtspError, require_choice, suggestion
from gtsp_bench.files.decoding import read_text
from gtsp_bench.files.paths import is_file, prefix_errors
from gtsp_bench.library.selection import is_catalogue_term, matches
from gtsp_bench.model.precision import PRECISIONS
from gtsp_bench.resources import DATA
from gtsp_bench.search.heuristics.names import (
    CONSTRUCTIONS,
    NEAREST,
    STRATEGIES,
    adaptations_of,
)
from gtsp_bench.terms import split_column_name, without_parameters

_REPORT_KEYS = ("title", "table", "published", "published_averages", "departures", "test_bed_gamma")
_STANDARD_ERROR = 2


@dataclass(frozen=True)
class Experiment:
    heuristics: tuple[str, ...] = ()
    programs: tuple[str, ...] = ()  # Each is NAME=COMMAND.
    neighbourhoods: tuple[str, ...] = ()  # Each is NAME=file.py:function.
    instances: tuple[str, ...] = ()
    best_known: str | None = None  # The path of a table of them.
    clusters: str | int | None = None
    construction: str = NEAREST
    strategy: str = "first"
    starts: int = 1
    most_starts: dict[str, int] = field(default_factory=dict)  # For slow heuristics, by name.
    seed: int = 0
    repeats: int | None = None
    timeout: float | None = None
    time_limit: TimeLimit | None = None
    precision: str = "double"
    count_work: bool = False

    def __post_init__(self) -> None:
        require_choice("precision", self.precision, PRECISIONS)
        require_choice("strategy", self.strategy, STRATEGIES)
        require_choice("construction", self.construction, CONSTRUCTIONS)
        for name, least in (("starts", 1), ("seed", 0), ("repeats", 1)):
            value = getattr(self, name)
            if value is not None and (type(value) is not int or value < least):
                raise GtspError(f"{name} must be a whole number from {least} up, not {value!r}.")
        most = self.most_starts
        if not isinstance(most, dict) or not all(type(n) is int and n > 0 for n in most.values()):
            raise GtspError(
                "most_starts must give heuristics' names a count, as { glkh = 1 } does."
            )
        timeout = self.timeout
        if timeout is not None and not (type(timeout) in (int, float) and 0 < timeout < math.inf):
            raise GtspError(f"timeout must be a positive number of seconds, not {timeout!r}.")
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", parse_time_limit(self.time_limit))

    @property
    def settings(self) -> dict[str, Any]:
        """What a record depends on besides its instance, heuristic, start, precision and code."""
        names = ("construction", "strategy", "seed", "repeats", "timeout", "time_limit")
        settings = {name: getattr(self, name) for name in names}
        if self.count_work:
            settings["count_work"] = True
        return settings


def shipped_configs(pattern: str = "*.toml") -> dict[str, Path]:
    """The configs that come with the package, by name, with the paper's own tables first."""
    paths = sorted((DATA / "configs").glob(pattern))
    paths.sort(key=lambda path: not path.stem.startswith("table"))
    return {path.relative_to(DATA / "configs").with_suffix("").as_posix(): path for path in paths}


def find_config(config: Path) -> Path:
    """A file of the user's, or else a shipped config of that name."""
    if is_file(str(config)):
        return config
    shipped = shipped_configs("**/*.toml")
    name = config.as_posix().removesuffix(".toml")
    if name not in shipped:
        raise GtspError(f"{config}: No such file. The shipped configs are {', '.join(shipped)}.")
    return shipped[name]


def configure(config: Path | None, options: dict[str, Any]) -> tuple[Experiment, dict[str, Any]]:
    """The experiment and its table's keys, from a config and the command line's options.

    Options override the config, but a user's own heuristics join a shipped table, and programs and
    neighbourhoods join any.
    """
    experiment, presentation = read_config(find_config(config)) if config else (Experiment(), {})
    given = {name: value for name, value in options.items() if _is_given(value)}
    given["programs"] = _join_programs(experiment.programs, given.get("programs", ()))
    added = given.get("neighbourhoods", ())
    kept = [each for each in experiment.neighbourhoods if _family(each) not in map(_family, added)]
    given["neighbourhoods"] = (*kept, *added)
    if terms := split_lists(given.get("heuristics", ())):
        families = list(map(_family, given["neighbourhoods"]))
        are_own = _are_users_own(terms, given["programs"], families)
        is_shipped = config is not None and not is_file(str(config))
        if is_shipped and are_own:
            given["heuristics"] = (*experiment.heuristics, *terms)
        else:
            presentation.pop("table", None)
    else:
        inherited = set(map(_family, experiment.neighbourhoods))
        new = [family for family in map(_family, added) if family not in inherited]
        given["heuristics"] = (*experiment.heuristics, *adaptations_of(new))
    return replace(experiment, **given), presentation


def _is_given(value: object) -> bool:
    return value not in (None, ()) and value is not False


def _join_programs(inherited: Sequence[str], given: Sequence[str]) -> tuple[str, ...]:
    """A config's programs and then the command line's, which replace any of the same name."""
    by_name = {_program_name(each): each for each in inherited}
    for definition in given:
        by_name.pop(_program_name(definition), None)
    return (*by_name.values(), *given)


def _are_users_own(terms: Sequence[str], programs: Sequence[str], families: Sequence[str]) -> bool:
    """Whether all the terms stand for code from outside. It raises for a peer that is absent."""
    defined = set(map(_program_name, programs))
    terms = [rest for _, rest in map(split_column_name, terms)]
    others = [term for term in terms if without_parameters(term) not in defined]
    contenders = [contender for term in others for contender in contenders_of(term, families)]
    for contender in contenders:
        if isinstance(contender, AbsentPeer):
            raise GtspError(contender.reason)
    return all(
        each.foreign_code or (isinstance(each, Chain) and each.families) for each in contenders
    )


def _family(definition: str) -> str:
    name, _ = split_neighbourhood(definition)
    return name


def _neighbourhood_beside(folder: Path, definition: str) -> str:
    name, function = split_neighbourhood(definition)
    return f"{name}={link_beside(folder, function)}"


def _program_name(definition: str) -> str:
    return without_parameters(split_definition(definition)[0])


def by_term(experiment: Experiment) -> Iterator[tuple[str, Experiment]]:
    """Each term or program's name, and the experiment with nothing else."""
    programs = {_program_name(definition): definition for definition in experiment.programs}
    unnamed = dict(programs)
    for term in split_lists(experiment.heuristics):
        name = without_parameters(split_column_name(term)[1])
        unnamed.pop(name, None)
        needed = (programs[name],) if name in programs else ()
        yield term, replace(experiment, heuristics=(term,), programs=needed)
    for name, definition in unnamed.items():
        yield name, replace(experiment, heuristics=(), programs=(definition,))


def _keys_of(path: Path) -> dict[str, Any]:
    try:
        config = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise GtspError(f"{error}.") from None
    known = [*(each.name for each in fields(Experiment)), "build", *_REPORT_KEYS]
    for key in config:
        if key not in known:
            raise GtspError(f"Unknown key {key!r}.{suggestion(key, known)}")
    return config


def build_programs(config: Path) -> bool:
    """Give a config's `build` command to the shell in its folder. Returns whether it has one."""
    with prefix_errors(config):
        command = _text("build", _keys_of(config).get("build", ""))
        if command:
            done = subprocess.run(command, shell=True, cwd=config.parent, stdout=_STANDARD_ERROR)
            if done.returncode:
                raise GtspError(f"Its build, `{command}`, ended with exit code {done.returncode}.")
    return bool(command)


def read_config(path: Path) -> tuple[Experiment, dict[str, Any]]:
    """The experiment, and the keys that describe its table. Paths count from the file's folder."""
    with prefix_errors(path):
        config = _keys_of(path)
        config.pop("build", None)
        presentation = {key: config.pop(key) for key in _REPORT_KEYS if key in config}
        for key in ("programs", "neighbourhoods"):
            if isinstance(table := config.get(key), dict):
                config[key] = [f"{name}={_text(name, text)}" for name, text in table.items()]
        lists = {
            "heuristics": term_beside,
            "instances": _file_beside,
            "programs": definition_beside,
            "neighbourhoods": _neighbourhood_beside,
        }
        for key, beside in lists.items():
            terms = config.get(key, [])
            if isinstance(terms, str):
                terms = [terms] if key == "programs" else split_lists([terms])
            if not isinstance(terms, list) or not all(isinstance(term, str) for term in terms):
                raise GtspError(f"{key} must be a list of strings.")
            config[key] = tuple(beside(path.parent, term) for term in terms)
        if not config["heuristics"]:
            config["heuristics"] = adaptations_of(map(_family, config["neighbourhoods"]))
        if "best_known" in config:
            config["best_known"] = str(path.parent / _text("best_known", config["best_known"]))
        return Experiment(**config), presentation


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise GtspError(f"{key} must be a string, not {value!r}.")
    return value


def _file_beside(folder: Path, term: str) -> str:
    """A name from the catalogue stays one, although a folder may be called the same."""
    if is_file(str(folder / term)):
        return str(folder / term)
    if is_catalogue_term(term):
        return term
    if os.path.isdir(str(folder / term)):
        return str(folder / term)
    pattern = str(Path(glob.escape(str(folder)), term))
    return pattern if matches(pattern) else term
