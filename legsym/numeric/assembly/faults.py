"""Naming the cause where an equation has no value."""

from collections.abc import Callable, Iterator

import sympy
from flint import arb

from legsym.errors import ProblemError
from legsym.numeric.analysis.quantities import Formula, Sample
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell, Site
from legsym.numeric.assembly.state import State
from legsym.numeric.expressions.graph import Scope, Varies
from legsym.numeric.matrices import ONE, Vector, all_finite
from legsym.precision import precision

# Values for the unknowns, at one of which any reasonable formula is defined.
_TRIAL_VALUES = (0.37, 1.7, -0.61, 23.0, 0.013, -31.0, 1e6)


def require_defined(state: State, cell: Cell) -> None:
    """Refuse the problem if the cell's equations have no value, whatever the unknowns are."""
    system = state.system
    sites = [cell.site(points) for points in dict.fromkeys(shape.nodes for shape in cell.shapes)]
    for site in [*sites, state.mesh.conditions]:
        formulas = system.equations if site.cell else system.conditions
        # A term that is switched off may reach anywhere.
        if site.faults and not all(all_finite(state.value(formula, site)) for formula in formulas):
            raise ProblemError(site.faults[0])
    for site in sites:
        for sample in system.samples:
            _require_history(state, sample, site)
        for formula in _formulas_of_x(state):
            if (row := _undefined_row(state, formula, site)) is not None:
                raise _undefined(system, site.xs[row])


def require_forcing(system: System, points: Vector) -> None:
    """Refuse a forcing term that has a pole at one of these singular points, or no value between two of them."""
    with precision(system.bits):
        for equation in system.equations:
            _require_forcing(system, equation, points)


def _require_forcing(system: System, equation: Formula, points: Vector) -> None:
    ends = [*points, system.end]
    forcing, rest = equation.expression.as_independent(*equation.inputs, as_Add=True)
    if not forcing.has(system.x) or forcing.has(sympy.Integral):
        return
    values = system.graph.function(forcing)
    for a, b in zip(ends, ends[1:], strict=False):
        if not all_finite(values([middle := (a + (b - a) * 0.4567).mid()])):
            raise _undefined(system, middle)
    others = system.graph.function(rest.xreplace(dict.fromkeys(equation.inputs, sympy.Rational(3, 7))))
    for point in points[1:]:
        if _has_pole(values, point, system.length) and not _has_pole(others, point, system.length):
            raise ProblemError(
                f"the forcing term is undefined at {system.x} = {point.str(6, radius=False)}, inside the interval: "
                "it has a pole there, so the solution is unbounded. Shorten the interval"
            )


def _has_pole(function: Callable[[Vector], Vector], point: arb, length: arb) -> bool:
    steps = [length * arb(2) ** -bits for bits in (100, 140)]
    for side in (-1, 1):
        far, near = (abs(function([(point + side * step).mid()])[0]) * step for step in steps)
        if near > far / 2:
            return True
    return False


def _undefined(system: System, point: arb) -> ProblemError:
    return ProblemError(
        f"the equation is undefined, or not real, at {system.x} = {point.str(6, radius=False)}, inside the interval. "
        "Check its roots, logarithms and Piecewise branches there, or shorten the interval"
    )


def _formulas_of_x(state: State) -> Iterator[Formula]:
    system = state.system
    skipped = [*system.conditions, *system.bases, *(kernel.integrand for kernel in system.kernels)]
    return (formula for formula in system.formulas if formula not in skipped)


def _require_history(state: State, sample: Sample, site: Site) -> None:
    if sample.argument is None or sample.history is None or sample.argument.node.varies is Varies.WITH_INPUTS:
        return
    for group in state.groups(sample, site):
        if group.cell is None:
            for point, value in zip(group.points, state.known(sample.history.node, group.points), strict=True):
                if not value.is_finite():
                    raise ProblemError(f"the history is needed, but undefined, at {point.str(6, radius=False)}")


def _undefined_row(state: State, formula: Formula, site: Site) -> int | None:
    undefined = set(range(len(site.xs)))
    for trial in _TRIAL_VALUES:
        inputs = {symbol: [ONE * trial * (1 + k / 7)] * len(site.xs) for k, symbol in enumerate(formula.inputs)}
        inputs[state.system.x] = site.xs
        values = Scope(len(site.xs), inputs.__getitem__, state.mesh.accuracy.sum_bits, site.cache)(formula.node)
        undefined = {row for row in undefined if not all_finite([values[row]])}
        if not undefined:
            return None
    return min(undefined, key=lambda row: site.xs[row])
