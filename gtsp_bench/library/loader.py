"""The one entry through which instances are loaded."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gtsp_bench.errors import GtspError, warn
from gtsp_bench.files.paths import is_file
from gtsp_bench.formats.contents import Contents, reweighted
from gtsp_bench.formats.grouping import as_in_the_paper
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.sources import read_contents
from gtsp_bench.library import catalogue
from gtsp_bench.library.catalogue import Entry
from gtsp_bench.library.catalogue_files import CatalogueFiles, MissingInstanceError
from gtsp_bench.library.selection import Selected, select
from gtsp_bench.library.user_files import Loaded, recognise
from gtsp_bench.model.weights import travel_of


class Lacking(NamedTuple):
    """Why some instances of a selection are not there: they cannot be had, or cannot be read."""

    missing: list[MissingInstanceError]
    unreadable: list[GtspError]

    @property
    def names(self) -> list[str]:
        """Those of the catalogue's instances."""
        return [entry.name for error in self.missing for entry in error.entries]

    @property
    def errors(self) -> list[GtspError]:
        merged = [MissingInstanceError.merged(self.missing)] if self.missing else []
        return [*merged, *self.unreadable]

    def warn(self) -> None:
        for error in self.errors:
            warn(*error.args)


class Loader:
    """Loads whatever a user can name: a file, a table, or an instance of the catalogue."""

    def __init__(
        self,
        folders: Sequence[Path] = (),
        notify: Callable[[str], None] = lambda message: None,
        options: Options | None = None,
    ) -> None:
        self._options = options or Options()
        self.catalogue_files = CatalogueFiles(folders, notify)

    def load_one(self, source: Any) -> Loaded:
        """Load a name, a path, an open file or a DataFrame. A plain TSP stays one."""
        if _is_selection(source):
            selected = select([source])
            if len(selected) > 1:
                raise GtspError(f"{source} selects {len(selected)} instances; name one.")
            source = selected[0].source
        if isinstance(source, Entry):
            return self.load(source)
        return recognise(read_contents(source, self._options), self._options.clusters)

    def load_all(self, selection: Sequence[Selected]) -> tuple[dict[Entry | Path, Loaded], Lacking]:
        """The instances that can be had, and the errors for those that cannot.

        It raises if a required instance is missing, or if all are.
        """
        loaded = {}
        lacking = Lacking([], [])
        for source, required in selection:
            try:
                loaded[source] = self.load(source)
            except GtspError as error:
                if required:
                    raise
                if isinstance(error, MissingInstanceError):
                    lacking.missing.append(error)
                else:
                    lacking.unreadable.append(error)
        if not loaded:
            raise lacking.errors[0]
        return loaded, lacking

    def load(self, source: Entry | Path) -> Loaded:
        if isinstance(source, Path):
            contents = read_contents(source, self._options)
            return recognise(contents, as_in_the_paper(contents, self._options.clusters))
        instance = self.catalogue_files.load(source)
        if not self._options:
            return Loaded(instance, source.best_known)
        name = source.name
        if self._options.clusters is not None:  # It is then named like the TSP that it came from.
            name = name.removeprefix("baf").lstrip("0123456789")
        contents = Contents(
            name,
            travel_of(instance.weights),
            instance.cluster_of,
            display=instance.coordinates,
        )
        return recognise(reweighted(contents, self._options), self._options.clusters)

    @property
    def other_tables(self) -> tuple[object, ...]:
        """What the options name besides instances: the tables of clusters and of rules."""
        return self._options.tables


def _is_selection(source: Any) -> bool:
    """Whether a source is a text that names no one file, or that names a catalogue's instance."""
    if not isinstance(source, str) or source == "-":
        return False
    return catalogue.by_name(source) is not None or not is_file(source)
