"""The solvers that the field compares with, called as their authors intend. The user installs them.

GLNS is by Smith and Imeson, and its fork PCGLNS by Kudryavtsev and Khachay. GLKH and LKH are by
Helsgaun.
"""

import json
import math
import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar, NamedTuple

from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.contenders.programs.command import Command
from gtsp_bench.bench.contenders.programs.program import Program, RunFiles
from gtsp_bench.bench.contenders.programs.supervision import Launch
from gtsp_bench.bench.isolation.carried import CarriedFile, digest_of
from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.model.instance import Instance
from gtsp_bench.resources import cache_folder
from gtsp_bench.search.heuristics.names import NotApplicableError, require_no_precedence
from gtsp_bench.terms import Settings, with_parameters, without_parameters

_GLNS_DRIVER = Path(__file__).with_name("GlnsDriver.jl")
_GLNS_OPTIONS = (
    "mode trials restarts num_iterations reopt epsilon noise init_tour insertion_algs removal_algs"
)
_UNLIMITED = 100_000  # Trials or runs, so that only the time ends a search.
_GLKH_GRACE_S = 60
_GLKH_RUNS = 10
_GLKH_RETRIES = (4, 16)  # Seconds, or multiples of a longer limit.
_GLKH_PAIRS_PER_S = 20_000  # One of its runs takes about a second for so many pairs of vertices.
# Both multiply weights by PRECISION in 32 bits. GLKH also needs room for its big M above them.
_LKH_MOST_SCALED = 5 * 10**8
_GLKH_MOST_SCALED = 10**8
# These shorten its preprocessing, which no time limit cuts short.
_LKH_FOR_TSP = {"CANDIDATE_SET_TYPE": "POPMUSIC", "INITIAL_PERIOD": 100}
_LKH_FOR_SOP = {"SPECIAL": "", "MAX_TRIALS": 10_000}  # Its set of moves for constrained problems.


class NotInstalledError(GtspError):
    pass


def _precision(usual: int, largest_weight: float, most_scaled: int) -> int:
    """The authors' PRECISION, or a lower power of ten if the weights would overflow with it."""
    precision = usual
    while precision > 1 and precision * largest_weight > most_scaled:
        precision //= 10
    return precision


@dataclass(frozen=True)
class Peer(Program):
    """Another author's solver. Without a time limit, it makes its own default effort."""

    @property
    def takes_time_limit(self) -> bool:
        return True

    def check_time_limit(self, is_given: bool) -> str | None:
        return None

    def require_applicable(self, instance: Instance) -> None:
        require_no_precedence(instance, without_parameters(self.name))
        super().require_applicable(instance)

    def _launch_with_parameter_file(
        self, command: Command, files: RunFiles, conditions: Conditions, own: Settings
    ) -> Launch:
        """The way of LKH and GLKH. A seed of 0 would make LKH take one from the clock."""
        lines = {
            "PROBLEM_FILE": files.instance.name,
            "OUTPUT_TOUR_FILE": files.output.name,
            "SEED": conditions.seed % (2**31 - 1) + 1,
            "TRACE_LEVEL": 0,
            **own,
            **{name.upper(): value for name, value in self.settings.items()},
        }
        text = "".join(f"{name} = {value}\n" for name, value in lines.items() if value is not None)
        files.output.with_name("run.par").write_text(text)
        return (
            super().launch(command, files, conditions)._replace(words=[command.words[0], "run.par"])
        )


@dataclass(frozen=True)
class Lkh(Peer):
    reads_tsp = True

    def require_applicable(self, instance: Instance) -> None:
        if instance.m < instance.n or instance.n < 3:
            raise NotApplicableError("lkh needs three or more clusters, each of a single vertex.")
        if instance.precedence and not instance.labels.is_path:
            raise NotApplicableError("lkh takes precedence only from a .sop file.")
        Program.require_applicable(self, instance)

    def launch(self, command: Command, files: RunFiles, conditions: Conditions) -> Launch:
        is_sop = files.instance.suffix == ".sop"
        usual = _LKH_FOR_SOP if is_sop else _LKH_FOR_TSP
        runs = _UNLIMITED if conditions.time_limit else 1
        own = {**usual, "RUNS": runs, "TOTAL_TIME_LIMIT": conditions.time_limit}
        own["PRECISION"] = _precision(100, files.largest_weight, _LKH_MOST_SCALED)
        return self._launch_with_parameter_file(command, files, conditions, own)


@dataclass(frozen=True)
class Glkh(Peer):
    """GLKH. It gets a long grace, as its limit leaves out preprocessing and its tour comes last."""

    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared:
        """Stopped early, it may have no legal tour. It then runs again for longer, and is late."""
        limits = [conditions.time_limit]
        if conditions.time_limit:
            limits += [factor * max(1, conditions.time_limit) for factor in _GLKH_RETRIES]

        def run_for(limit: float | None) -> TimedTour:
            tuned = replace(self, settings=_glkh_effort(instance.n, limit) | self.settings)
            longer = conditions._replace(time_limit=limit)
            return Peer.prepare(tuned, instance, longer, watch).run()

        def run() -> TimedTour:
            for limit in limits[:-1]:
                try:
                    return run_for(limit)
                except GtspError as error:
                    if "Illegal g-tour" not in str(error):
                        raise
            return run_for(limits[-1])

        return Prepared(run)

    def launch(self, command: Command, files: RunFiles, conditions: Conditions) -> Launch:
        folder = files.output.parent
        limit = conditions.time_limit
        (folder / "TMP").mkdir()
        self.command.files[-1].copied_to(folder / "LKH")
        own = {  # As in its own script, runGLKH.
            "ASCENT_CANDIDATES": 500,
            "INITIAL_PERIOD": 1000,
            "MAX_CANDIDATES": 30,
            "MAX_TRIALS": 1000,
            "PRECISION": _precision(10, files.largest_weight, _GLKH_MOST_SCALED),
        }
        launch = self._launch_with_parameter_file(command, files, conditions, own)
        allowed = limit + _GLKH_GRACE_S if limit else math.inf
        return launch._replace(allowed_seconds=allowed)


def _glkh_effort(n: int, limit: float | None) -> Settings:
    """Helsgaun's ten runs in a population of five, or as many runs as the limit has room for."""
    if not limit:
        return {"POPULATION_SIZE": 5, "RUNS": _GLKH_RUNS}
    runs = min(_GLKH_RUNS, max(1, int(limit * _GLKH_PAIRS_PER_S / n**2)))
    seconds = max(limit / runs, 0.1)  # Its limit is for each run, and it passes on one decimal.
    return {"POPULATION_SIZE": 5, "RUNS": runs, "TIME_LIMIT": seconds}


@dataclass(frozen=True)
class Glns(Peer):
    """GLNS, whose clock starts once Julia has compiled it and it has read the file."""

    julia_options: ClassVar[tuple[str, ...]] = ("--startup-file=no", "--threads=1")

    def __post_init__(self) -> None:
        known = _GLNS_OPTIONS.split()
        if unknown := set(self.settings) - set(known):
            name = min(unknown)
            peer = without_parameters(self.name)
            raise GtspError(f"{peer} has no parameter {name!r}.{suggestion(name, known)}")

    def launch(self, command: Command, files: RunFiles, conditions: Conditions) -> Launch:
        # Julia caches compiled code only for a package, so the files are laid out as one.
        home = cache_folder() / "carried" / command.digest
        for file in self.command.files:
            file.copied_to(home / "GlnsDriver" / "src" / file.path.name)
        limit = conditions.time_limit
        options = {"max_time": float(limit), "trials": _UNLIMITED} if limit else {}
        options |= self.settings
        keywords = "".join(f", {k}={json.dumps(v)}" for k, v in options.items()).replace("$", r"\$")
        script = (
            "pushfirst!(LOAD_PATH, ARGS[1]); pushfirst!(DEPOT_PATH, ARGS[1]); using GlnsDriver; "
            f"GlnsDriver.measure(ARGS[2], ARGS[3], {conditions.seed % 2**63}{keywords})"
        )
        paths = map(str, (home, files.instance, files.output))
        words = [command.words[0], *self.julia_options, "-e", script, *paths]
        return (
            super().launch(command, files, conditions)._replace(words=words, ready=b"searching\n")
        )


@dataclass(frozen=True)
class Pcglns(Glns):
    julia_options = (*Glns.julia_options, "--check-bounds=no")  # As in its own script.

    def require_applicable(self, instance: Instance) -> None:
        if (rules := instance.rules) and len(rules.sources) > 1:
            raise NotApplicableError("pcglns needs rules that leave only one cluster to be first.")
        Program.require_applicable(self, instance)


@dataclass(frozen=True)
class AbsentPeer(Contender):
    """A peer that a config names, but that is not installed. Its column shows the gap."""

    reason: str

    def check_time_limit(self, is_given: bool) -> str | None:
        return None

    def require_applicable(self, instance: Instance) -> None:
        raise NotInstalledError(self.reason)

    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared:
        raise NotInstalledError(self.reason)


def _installed_file(variable: str, names: list[str], what: str) -> Path:
    """The file that an environment variable names, itself or by its folder."""
    if not (given := os.environ.get(variable)):
        raise NotInstalledError(f"Set {variable} to {what}.")
    path = Path(given).expanduser().absolute()
    places = [path / name for name in names] if path.is_dir() else [path]
    if found := next(filter(Path.is_file, places), None):
        return found
    raise GtspError(f"{variable} is {given}, but {places[0]} is not there. Set it to {what}.")


def _lkh_command() -> Command:
    return Command.of(
        [str(_installed_file("GTSP_BENCH_LKH", ["LKH", "LKH.exe"], "LKH-3's program"))]
    )


def _glkh_command() -> Command:
    glkh = _installed_file("GTSP_BENCH_GLKH", ["GLKH"], "the folder with GLKH and its LKH")
    files = tuple(map(CarriedFile.read, (glkh, glkh.with_name("LKH"))))
    return Command((str(glkh),), files, digest_of(*(file.content for file in files)))


def _julia_command(name: str) -> Command:
    file = f"{name}.jl"
    main = _installed_file(f"GTSP_BENCH_{name}", [f"src/{file}", file], f"a clone of {name}")
    folder = main.parent / "src" if (main.parent / "src" / file).is_file() else main.parent
    julia = os.environ.get("GTSP_BENCH_JULIA", "julia")
    if not (found := shutil.which(julia)):
        raise NotInstalledError("It needs julia on the PATH, or in GTSP_BENCH_JULIA.")
    files = tuple(map(CarriedFile.read, [_GLNS_DRIVER, *sorted(folder.glob("*.jl"))]))
    digest = digest_of(Path(found).read_bytes(), *(file.content for file in files))
    if julia != "julia":  # A bare name is looked up on each machine.
        julia = str(Path(found).absolute())
    return Command((julia,), files, digest)


class PeerKind(NamedTuple):
    description: str
    contender: type[Peer]
    command: Callable[[], Command]


PEERS = {
    "glns": PeerKind(
        "GLNS, from the clone in GTSP_BENCH_GLNS", Glns, partial(_julia_command, "GLNS")
    ),
    "pcglns": PeerKind(
        "PCGLNS, from the clone in GTSP_BENCH_PCGLNS; it obeys precedence",
        Pcglns,
        partial(_julia_command, "PCGLNS"),
    ),
    "glkh": PeerKind("GLKH, from the folder in GTSP_BENCH_GLKH", Glkh, _glkh_command),
    "lkh": PeerKind("LKH-3, from GTSP_BENCH_LKH; for clusters of one vertex", Lkh, _lkh_command),
}


def peers_of(name: str, grid: list[Settings]) -> list[Contender]:
    try:
        command = PEERS[name].command()
    except NotInstalledError as error:
        reason = f"{name} is not installed. {error}"
        return [AbsentPeer(with_parameters(name, each), reason) for each in grid]
    return [PEERS[name].contender(with_parameters(name, each), command, each) for each in grid]
