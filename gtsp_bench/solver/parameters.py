"""The solver's parameters, as `solve[...]` sets them. Each group is defined beside its method."""

import re
from dataclasses import MISSING, dataclass, field, fields

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.solver.decomposition.parameters import DecompositionParameters
from gtsp_bench.solver.memetic.parameters import MemeticParameters
from gtsp_bench.solver.planning.solver_plan import STAGES
from gtsp_bench.solver.planning.thresholds import Thresholds
from gtsp_bench.solver.ruin_recreate.parameters import PrecedenceParameters, RuinRecreateParameters
from gtsp_bench.solver.tunable import Tunable


@dataclass(frozen=True)
class Parameters:
    method: str | None = None  # A stage that must run. A main method then runs alone.
    without: str = ""  # The stages that must not run, separated anyhow.
    choice: Thresholds = field(default_factory=Thresholds)
    memetic: MemeticParameters = field(default_factory=MemeticParameters)
    ruin_recreate: RuinRecreateParameters = field(default_factory=RuinRecreateParameters)
    precedence: PrecedenceParameters = field(default_factory=PrecedenceParameters)
    decomposition: DecompositionParameters = field(default_factory=DecompositionParameters)

    def __post_init__(self) -> None:
        for name in (self.method, *self.left_out):
            if name not in (None, *STAGES):
                hint = suggestion(str(name), STAGES) or f" There are {', '.join(STAGES)}."
                raise GtspError(f"Unknown method {name!r}.{hint}")
        for group in fields(self):
            is_group = group.default is MISSING
            if is_group and not isinstance(getattr(self, group.name), Tunable):
                name = group.name
                raise GtspError(f"{name} is a group of parameters. Name one, as in {name}.NAME.")

    @property
    def left_out(self) -> list[str]:
        return re.findall(r"\w+", str(self.without))


DEFAULTS = Parameters()
