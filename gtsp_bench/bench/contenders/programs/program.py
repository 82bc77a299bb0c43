"""Any executable as a contender. It runs in a scratch folder, on a file that we write."""

import math
import shlex
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.contenders.programs.command import Command, split_command
from gtsp_bench.bench.contenders.programs.instance_file import (
    as_common_points,
    for_programs,
    render_for_programs,
)
from gtsp_bench.bench.contenders.programs.supervision import Launch, Supervision
from gtsp_bench.bench.contenders.time_limits import grace_after
from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.brackets import split_outside_brackets
from gtsp_bench.errors import GtspError, Option, suggestion
from gtsp_bench.files.atomic import write_atomically
from gtsp_bench.files.paths import prefix_errors
from gtsp_bench.formats.routes.tour_files import render_tour
from gtsp_bench.formats.tsplib.instances import warn_of_huge_matrix
from gtsp_bench.model.fingerprint import fingerprint_of
from gtsp_bench.model.instance import Instance
from gtsp_bench.terms import Settings, grid_of, with_parameters, without_parameters

PLACEHOLDERS = ("instance", "output", "initial", "seed", "time_limit")

_LONGEST_START_UP_S = 60


class RunFiles(NamedTuple):
    """The files of one run, in its scratch folder."""

    instance: Path
    initial: Path
    output: Path
    largest_weight: float  # In the instance's file.


@dataclass(frozen=True)
class Program(Contender):
    command: Command
    settings: Settings
    reads_tsp: ClassVar[bool] = False

    @property
    def parameters(self) -> dict[str, Any]:
        return self.settings

    @property
    def takes_time_limit(self) -> bool:
        return "time_limit" in self.command.placeholders

    @property
    def foreign_code(self) -> dict[str, str]:
        return {"program": self.command.digest}

    @property
    def named_paths(self) -> list[Path]:
        return [Path(word) for word in self.command.words if Path(word).is_absolute()]

    @property
    def command_line(self) -> str:
        return str(self.command)

    def check_time_limit(self, is_given: bool) -> str | None:
        if self.takes_time_limit and not is_given:
            raise GtspError(
                f"The command of {self.name} has {{time_limit}},",
                "so give {}.",
                Option("time_limit"),
            )
        if is_given and not self.takes_time_limit:
            return f"{self.name} has no {{time_limit}} in its command, and is just ended after it."
        return None

    def require_applicable(self, instance: Instance) -> None:
        if not as_common_points(instance):
            way_round = "give points in a plane, with {}"
            warn_of_huge_matrix(instance, way_round, Option("metric", "euclidean"))

    def launch(self, command: Command, files: RunFiles, conditions: Conditions) -> Launch:
        """How to start one run."""
        limit = conditions.time_limit
        seconds = repr(round(limit or 0, 6)).removesuffix(".0")
        values = {
            **files._asdict(),
            **self.settings,
            "seed": conditions.seed,
            "time_limit": seconds,
        }
        allowed = limit + grace_after(limit) if limit else math.inf
        start_up = _LONGEST_START_UP_S if self.command.mentions_ready else 0
        return Launch(command.filled(values), files.output, limit, allowed, start_up)

    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared:
        command = self.command.on_this_machine()
        original, largest_weight = _written(instance, self.reads_tsp)
        start = conditions.starting_tour(instance) if "initial" in command.placeholders else None

        def run() -> TimedTour:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                files = RunFiles(
                    Path(folder, f"instance{original.suffix}"),
                    Path(folder, "initial.tour"),
                    Path(folder, "output.tour"),
                    largest_weight,
                )
                with prefix_errors(folder):
                    shutil.copy(original, files.instance)
                if start:
                    write_atomically(files.initial, render_tour("instance", start.tour))
                supervision = Supervision(instance, self.launch(command, files, conditions), watch)
                seconds = supervision.run()
            best = supervision.incumbents.best
            trace = supervision.incumbents.trace
            return TimedTour(best, seconds, {}, trace, " ".join(supervision.remarks))

        start_seconds = start.seconds if start else None
        return Prepared(run, start_seconds=start_seconds)

    @property
    def data_files(self) -> list[Path]:
        return [*super().data_files, *self.command.data_files(self.settings)]


_LARGEST_WEIGHTS: dict[Path, float] = {}


def _written(instance: Instance, as_tsp: bool) -> tuple[Path, float]:
    """The instance's file and its largest weight. The latest file is kept for the next run."""
    folder = Path(tempfile.gettempdir(), "instance")
    suffix = "gtsp"
    if as_tsp:
        suffix = "sop" if instance.precedence else "tsp"
    path = folder / f"{fingerprint_of(instance)}.{suffix}"
    if path not in _LARGEST_WEIGHTS or not path.exists():
        shutil.rmtree(folder, ignore_errors=True)
        plain = for_programs(instance)
        write_atomically(path, render_for_programs(plain, as_tsp))
        _LARGEST_WEIGHTS[path] = plain.weights.span.high
    return path, _LARGEST_WEIGHTS[path]


def split_definition(definition: str) -> tuple[str, str]:
    """The name, with any parameters, and the command of NAME=COMMAND."""
    term, *rest = split_outside_brackets(definition, "=")
    name = without_parameters(term.strip())
    if not rest or not name or any(mark in name for mark in " /,+{"):
        raise GtspError(
            f"{definition!r} has no proper name. Write NAME=COMMAND, as in "
            "'mine=./a.out {instance} {seed}', with no space, comma, slash or + in the name."
        )
    return term.strip(), "=".join(rest)


def definition_beside(folder: Path, definition: str) -> str:
    term, command = split_definition(definition)
    return f"{term}={shlex.join(split_command(command, folder))}"


def programs_of(term: str, command_text: str) -> list[Program]:
    """A program for each combination of the term's parameters, which its command must use."""
    name = without_parameters(term)
    grid = grid_of(term)
    with prefix_errors(name):
        command = Command.of(split_command(command_text, Path()))
        known = [*PLACEHOLDERS, *grid[0]]
        if unknown := min(command.placeholders - set(known), default=None):
            raise GtspError(
                f"{{{unknown}}} is no placeholder.{suggestion(unknown, known)} "
                f"To make it a parameter, name the program {name}[{unknown}=VALUE]."
            )
        own_placeholders = command.placeholders - set(PLACEHOLDERS)
        if unused := min(set(grid[0]) - own_placeholders, default=None):
            raise GtspError(f"Its command has no {{{unused}}} of its own for that parameter.")
        if "instance" not in command.placeholders:
            raise GtspError("Its command needs {instance}, where the instance's file goes.")
    return [Program(with_parameters(name, each), command, each) for each in grid]
