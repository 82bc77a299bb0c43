"""Which blocks of columns a table has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gtsp_bench.bench.storage.records import Record
from gtsp_bench.errors import GtspError

MEASURES = {
    "error_pct": "Solution error, %",
    "cost": "Tour cost",
    "time_s": "Running time, s",
    "time_ms": "Running time, ms",
    "time_us": "Running time, µs",
    "relaxations": "Relaxations",
    "priced_pct": "Candidates priced, %",
}
_PER_MS = {"time_us": 1000, "time_s": 0.001}


@dataclass(frozen=True)
class ColumnBlock:
    measure: str
    title: str = ""
    decimals: int = 1  # At least; times get more until none reads as zero.
    heuristics: Sequence[str] = ()  # All, if empty.
    labels: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.measure not in MEASURES:
            raise GtspError(f"A block's measure must be one of {', '.join(MEASURES)}.")
        if not isinstance(self.decimals, int) or not 0 <= self.decimals <= 12:
            raise GtspError("A block's decimals must be a whole number from 0 to 12.")
        if self.labels and len(self.labels) != len(self.heuristics):
            raise GtspError("A block needs as many labels as heuristics.")

    @property
    def figure(self) -> str:
        """Its measure's name among the aggregates."""
        return "time_ms" if self.measure in _PER_MS else self.measure

    def scaled(self, value: float | None) -> float | None:
        """A value of that figure, in the block's unit."""
        return value and value * _PER_MS.get(self.measure, 1)


@dataclass(frozen=True)
class Layout:
    title: str = ""
    blocks: Sequence[ColumnBlock] = ()  # Chosen to suit the records, if empty.
    cluster_sizes: bool = False
    held_out: bool = False  # Show the Pareto front of half the instances on the other half.
    as_published: bool = False  # Set it, and average it, as the paper does.

    @property
    def summaries(self) -> list[str]:
        """The rows below the instances. One hard instance can decide an average."""
        return ["Average"] if self.as_published else ["Average", "Median"]

    def blocks_for(
        self, records: Sequence[Record], heuristics: Sequence[str]
    ) -> Sequence[ColumnBlock]:
        """The blocks to show. A heuristic that no block names gets blocks of its own."""
        if not self.blocks:
            return _usual_blocks(records)
        shown = {name for block in self.blocks for name in block.heuristics or heuristics}
        others = [name for name in heuristics if name not in shown]
        if not others:
            return self.blocks
        measures = {block.measure: block.decimals for block in self.blocks}
        added = (ColumnBlock(m, decimals=d, heuristics=others) for m, d in measures.items())
        return [*self.blocks, *added]


def _usual_blocks(records: Sequence[Record]) -> list[ColumnBlock]:
    blocks = []
    if any(record.best_known or record.error_pct is not None for record in records):
        is_anytime = any(record.trace for record in records)
        decimals = 3 if is_anytime else 1
        blocks.append(ColumnBlock("error_pct", decimals=decimals))
    if not all(record.best_known for record in records):
        is_whole = all(not isinstance(record.cost, float) for record in records)
        decimals = 0 if is_whole else 3
        blocks.append(ColumnBlock("cost", decimals=decimals))
    blocks.append(ColumnBlock("time_ms", decimals=2))
    if any("relaxations" in record.counts for record in records):
        blocks.append(ColumnBlock("relaxations", decimals=0))
    return blocks


def layout_from(presentation: dict[str, Any]) -> Layout:
    """The layout that a config file's `title` and `[table]` describe."""
    try:
        table = dict(presentation.get("table", {}))
        table.pop("test_bed_gamma", None)  # Copies of the first release's configs have it here.
        blocks = [ColumnBlock(**block) for block in table.pop("blocks", [])]
        return Layout(str(presentation.get("title", "")), blocks, **table)
    except GtspError:
        raise
    except (TypeError, ValueError) as error:
        raise GtspError(f"The config's [table] is malformed: {error}.") from None
