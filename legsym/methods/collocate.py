"""`collocate`: the scheme of Nemati, Lima and Sedaghat at a given k and M."""

import math
from itertools import chain

from legsym.errors import ConvergenceError
from legsym.limits import MAX_DIGITS, Limits, require_integer
from legsym.methods.scheme import require_paper_class, require_problem
from legsym.methods.solution import Report, Solution
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Accuracy
from legsym.numeric.assembly.rounding import NeedsGuard
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import largest
from legsym.numeric.uniform import UniformScheme
from legsym.numeric.work import Work
from legsym.precision import precision
from legsym.problem.problem import Problem

SPARE_DIGITS = 3
CHECKING_DIGITS = 10
MAX_RAISES = 5


def collocate(
    problem: Problem, k: int, M: int, digits: int = 30, *, points: str = "paper", limits: Limits | None = None
) -> Solution:
    """The collocation solution with M Legendre wavelets on each of 2^(k-1) cells.

    `digits` is the accuracy to which the scheme's system is solved, not that of the scheme.
    `points` is "paper" for the paper's Chebyshev points, or "gauss".

    >>> from legsym import example
    >>> collocate(example("example-1"), k=1, M=3, digits=10).text("1/2")[:10]
    '0.25000000'
    """
    model = require_problem(problem).model
    digits = require_integer("digits", digits, 1, MAX_DIGITS)
    require_paper_class(model, k, M, points)
    with precision(64):
        state = _settled(problem, int(k), int(M), digits, points, Work(limits or Limits()))
        curves = dict(zip(model.unknowns, state.curves(), strict=True))
    working, unknowns = math.floor(state.mesh.bits * math.log10(2)), len(state.mesh.cells) * M * len(curves)
    return Solution(problem, curves, Report("collocate", digits, working, unknowns, k=int(k), M=int(M), points=points))


def _settled(problem: Problem, k: int, M: int, digits: int, points: str, work: Work) -> State:
    """Solve at rising precision until the digits stop changing: the scheme can amplify rounding a great deal."""
    accuracy, earlier, scheme, raises = Accuracy(digits + SPARE_DIGITS + M // 3), None, None, 0
    while raises <= MAX_RAISES:
        if scheme is None or scheme.system.bits < accuracy.bits + 128:
            system = System(problem.model, accuracy.bits + 192, as_paper=True)
            scheme = UniformScheme(system, 2 ** (k - 1), M, points == "gauss", work)
        try:
            state = scheme.solve(accuracy, earlier)
        except NeedsGuard as need:
            accuracy = Accuracy(accuracy.digits, need.guard)
            continue
        if earlier and _agree(earlier, state, digits + 1):
            return state
        accuracy = Accuracy(accuracy.digits + CHECKING_DIGITS * 3**raises, accuracy.guard)
        earlier, raises = state, raises + 1
    raise ConvergenceError(
        "the collocation system is singular or nearly so: its solution changes with the precision. "
        'Try another k or M, points="gauss", or solve, which picks its own mesh'
    )


def _agree(coarse: State, fine: State, digits: int) -> bool:
    with precision(fine.mesh.bits):
        for unknown, other in zip(fine.system.unknowns, coarse.system.unknowns, strict=True):
            values, earlier = (
                list(chain.from_iterable(state.unknown_values(own, cell.nodes(own)) for cell in state.mesh.cells))
                for state, own in ((fine, unknown), (coarse, other))
            )
            size = largest([*values, *fine.constants])
            if not largest(a - b for a, b in zip(values, earlier, strict=True)) * 10**digits <= size:
                return False
    return True
