"""The solver's parameters, as `solve[...]` sets them. Each group is defined beside its method."""

import re
from dataclasses import dataclass, field

from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.solver.decomposition.parameters import DecompositionParameters
from gtsp_bench.solver.memetic.parameters import MemeticParameters
from gtsp_bench.solver.planning.solver_plan import STAGES
from gtsp_bench.solver.planning.thresholds import Thresholds
from gtsp_bench.solver.ruin_recreate.parameters import PrecedenceParameters, RuinRecreateParameters
from gtsp_bench.solver.tunable import Tunable, tuned


@dataclass(frozen=True)
class Parameters(Tunable):
    method: str | None = None  # A stage that must run. A main method then runs alone.
    without: str = ""  # The stages that must not run, separated anyhow.
    base_iterations: int = tuned(2000, 1)  # Without a limit, a search gets these and the next.
    iterations_per_cluster: int = tuned(100, 0)
    choice: Thresholds = field(default_factory=Thresholds)
    memetic: MemeticParameters = field(default_factory=MemeticParameters)
    ruin_recreate: RuinRecreateParameters = field(default_factory=RuinRecreateParameters)
    precedence: PrecedenceParameters = field(default_factory=PrecedenceParameters)
    decomposition: DecompositionParameters = field(default_factory=DecompositionParameters)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in (self.method, *self.left_out):
            if name not in (None, *STAGES):
                hint = suggestion(str(name), STAGES) or f" There are {', '.join(STAGES)}."
                raise GtspError(f"Unknown method {name!r}.{hint}")

    @property
    def left_out(self) -> list[str]:
        return re.findall(r"\w+", str(self.without))


DEFAULTS = Parameters()
