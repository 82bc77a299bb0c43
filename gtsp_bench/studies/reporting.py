"""The report on stored records, and making it again when they change."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from gtsp_bench.bench.experiment import configure
from gtsp_bench.bench.storage.folder import rescored
from gtsp_bench.bench.storage.study import read_study
from gtsp_bench.errors import GtspError, first_few, warn
from gtsp_bench.library.published import published_columns
from gtsp_bench.report.analysis.anytime import DEFAULT_TARGET_PCT
from gtsp_bench.report.ownership import ReportFolder
from gtsp_bench.report.tables.layout import layout_from
from gtsp_bench.report.tables.report import Report
from gtsp_bench.report.writing import report_files

_IMAGES = ("png", "pdf", "svg")


@dataclass(frozen=True)
class ReportRequest:
    """The options of `gtsp-bench report`."""

    folders: Sequence[str]
    instances: Sequence[str] = ()
    heuristics: Sequence[str] = ()
    published: Sequence[str] = ()
    best_known: str | None = None
    config: str | None = None
    target_error: float = DEFAULT_TARGET_PCT
    images: Sequence[str] = ("png",)

    def moved(self, old: Path, new: Path) -> "ReportRequest":
        """The same with its paths counted from another folder."""

        def path(term: str) -> str:
            return os.path.relpath(old / term, new) if os.path.exists(str(old / term)) else term

        return replace(
            self,
            folders=list(map(path, self.folders)),
            instances=list(map(path, self.instances)),
            published=list(map(path, self.published)),
            best_known=self.best_known and path(self.best_known),
            config=self.config and path(self.config),
        )


def report_on(request: ReportRequest) -> Report:
    study = read_study(list(map(Path, request.folders)), request.instances, request.heuristics)
    records = study.records
    if request.best_known:
        records = rescored(records, Path(request.best_known))
    presentation = study.presentation
    if request.config:
        _, presentation = configure(Path(request.config), {})
    return Report(
        records,
        layout_from(presentation),
        target_pct=request.target_error,
        missing=study.missing,
        invocations=study.invocations,
        published=published_columns(request.published),
    )


def write_report(report: Report, request: ReportRequest, out: Path) -> None:
    folder = ReportFolder(out)
    files = report_files(report, request.images)
    folder.require_ours(files)
    folder.write(files, asdict(request.moved(Path(), out)))


def refresh_report(path: Path) -> None:
    """If a folder of records has a report, make it again as it was last asked for."""
    folder = ReportFolder(path)
    if not folder.has_report:
        return
    stored = ReportRequest(**folder.request or {"folders": ["."]})
    images = [kind for kind in _IMAGES if any(path.glob(f"*.{kind}"))]
    files = {}
    try:
        files = report_files(report_on(stored.moved(path, Path())), images)
    except GtspError as error:
        warn(f"The report in {path} is outdated and cannot be made again, so it goes. {error}")
    if edited := [name for name in files if not folder.is_ours(name)]:
        warn(f"In {path}, you have edited {first_few(edited)}, which so keeps its old figures.")
    folder.remove_others(files)
    folder.write({name: files[name] for name in files if name not in edited}, asdict(stored))
