"""One solution of a problem at one accuracy."""

from dataclasses import dataclass, field
from functools import cached_property

from flint import arb

from legsym.errors import ConvergenceError
from legsym.numeric.analysis.singular import Point, SingularPoints
from legsym.numeric.assembly.scales import Scales
from legsym.numeric.assembly.state import State
from legsym.numeric.nonlinear.starting import density_curves
from legsym.numeric.series.curve import Curve
from legsym.precision import to_mpmath


@dataclass
class Run:
    """`amplification` is log2 of the response to a fixed perturbation, where all cells were solved together."""

    state: State
    scales: Scales
    singular: SingularPoints
    amplification: float | None = None
    events: list[Point] = field(default_factory=list)

    @cached_property
    def curves(self) -> list[Curve]:
        return self.state.curves()

    @cached_property
    def densities(self) -> list[Curve]:
        return density_curves(self.state, self.state.mesh.cells)


class Stopped(ConvergenceError):
    """A run that could not go on. `run` holds the cells that it finished, if any."""

    run: Run | None = None
    is_final = False  # more accuracy cannot help: a limit on the work was reached

    @classmethod
    def at(cls, cause: str, place: arb) -> "Stopped":
        return cls(cause, to_mpmath(place))
