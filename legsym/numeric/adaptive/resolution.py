"""The one rule that decides whether a cell is resolved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, fmpq

from legsym.numeric.adaptive.sizing import smooth_shape
from legsym.numeric.analysis.quantities import Density, Kernel, Quantity, Sample
from legsym.numeric.assembly.kernels import grid_scope
from legsym.numeric.assembly.mesh import Cell, Site
from legsym.numeric.assembly.rounding import require_precise_values
from legsym.numeric.assembly.scales import Scales, weighted_size
from legsym.numeric.assembly.state import State
from legsym.numeric.assembly.tangent import finite
from legsym.numeric.matrices import ONE, ZERO, Matrix, Vector, column, largest, log2, matrix, midpoints
from legsym.numeric.series.shape import Points, Shape

# The residual between nodes may exceed the tails' tolerance by this factor: the probes lie beyond the nodes.
DEFECT_SLACK = 200
LATER_POINTS = 8


@dataclass(frozen=True)
class Resolution:
    """`excess` is log2 of the worst error over what is allowed; `roughness` is log2 of the tails over the densities."""

    excess: float
    roughness: float = 0.0

    @property
    def is_resolved(self) -> bool:
        return self.excess <= 0


def judge(state: State, cell: Cell, scales: Scales) -> Resolution:
    """Every expansion on the cell must have a small tail, and the residual must be small off the nodes too."""
    tails = {density: _Tail.of(state, cell, density, scales) for density in _held(state)}
    allowed = {density: tail.allowed for density, tail in tails.items()}
    roughness = max(_excess(tail.error, tail.size) for tail in tails.values())
    excesses = [_excess(tail.error, tail.allowed) for tail in tails.values()]
    excesses += [_kernel_excess(state, kernel, cell, scales) for kernel in state.system.kernels]
    if max(excesses) <= 0:
        excesses += _trace_excesses(state, cell, scales, allowed)
    if max(excesses) <= 0:  # a residual within bounds says nothing of the best width
        excesses += [excess for excess in _defect_excesses(state, cell, allowed) if excess > 0]
    worst = max(excesses)
    return Resolution(worst, max(roughness, min(0.0, worst + log2(cell.accuracy.tolerance))))


def integrands_excess(state: State, cell: Cell, scales: Scales) -> float:
    """The same measure for the quadratures alone."""
    tails = [_Tail.of(state, cell, density, scales) for density in state.system.densities if density.formula]
    kernels = [_kernel_excess(state, kernel, cell, scales) for kernel in state.system.kernels]
    return max([_excess(tail.error, tail.allowed) for tail in tails] + kernels)


def _held(state: State) -> list[Density]:
    return [density for density in state.system.densities if density.formula or density in state.system.unknowns]


@dataclass(frozen=True)
class _Tail:
    error: arb
    size: arb
    allowed: arb

    @classmethod
    def of(cls, state: State, cell: Cell, density: Density, scales: Scales) -> "_Tail":
        values: Matrix = state.field.nodal(density, cell)
        size = weighted_size(cell, density, values.entries())
        return cls(tail_size(cell.shapes[density.index], values), size, scales.allowed(density, cell, size))


def tail_size(shape: Shape, values: Matrix) -> arb:
    return largest((shape.tail * values).entries())


def _excess(error: arb, allowed: arb) -> float:
    if not error.is_finite():
        return math.inf
    return -math.inf if error.is_zero() else log2(error) - log2(allowed)


def _trace_excesses(state: State, cell: Cell, scales: Scales, allowed: dict[Density, arb]) -> Iterator[float]:
    """The unknowns themselves, and what a delay will look up later, where these are interpolated."""
    system = state.system
    bounds = {(s.density, s.mu): allowed[s.density] * cell.width ** arb(s.mu) for s in system.samples if s.argument}
    bounds |= {(unknown, unknown.order): scales.of(unknown) * cell.accuracy.tolerance for unknown in system.unknowns}
    for (density, mu), bound in bounds.items():
        if mu.q != 1 and cell.index > 0 and (values := state.field.memory_values(density, mu, cell)) is not None:
            shape = cell.memory_shape(mu) if cell.lattice else cell.shapes[density.index]
            noise = largest(values.entries()) * cell.accuracy.tolerance * 1e-3
            yield _excess(tail_size(shape, values), max(bound.mid(), noise.mid()))


def _defect_excesses(state: State, cell: Cell, allowed: dict[Density, arb]) -> Iterator[float]:
    site = cell.site(cell.shape.probes)

    def uncertainty(quantity: Quantity, weights: Vector) -> Vector:
        own = largest(v * w for v, w in zip(finite(state.value(quantity, site)), weights, strict=True))
        own *= cell.accuracy.tolerance
        if isinstance(quantity, Sample):
            own += allowed[quantity.density] * cell.width ** arb(quantity.mu)
        elif isinstance(quantity, Kernel):
            own += largest(allowed.values()) * cell.width ** arb(quantity.mu)
        return [own / weight for weight in weights]

    for equation, shape in zip(state.system.equations, cell.shapes, strict=False):
        weights = [min(weight, ONE) for weight in shape.weigh(site.points.values)]
        residuals = state.scope(site)(equation.node)
        bounds = [abs(residual - residual.mid()).upper() for residual in residuals]
        for symbol, partial in equation.partials.items():
            errors = zip(
                bounds, finite(state.scope(site)(partial)), uncertainty(equation.inputs[symbol], weights), strict=True
            )
            bounds = [bound + abs(slope) * error for bound, slope, error in errors]
        for residual, bound in zip(residuals, bounds, strict=True):
            yield _excess(abs(residual.mid()), bound * DEFECT_SLACK)


def _kernel_excess(state: State, kernel: Kernel, cell: Cell, scales: Scales) -> float:
    """The integrand's tail in s on this cell, for points x in the cell and for others that integrate over it."""
    system, source = state.system, cell.nodes(kernel.density)
    shape, own = cell.shapes[kernel.density.index], source.xs
    spread = midpoints(system.start + system.length * (k + 0.5) / LATER_POINTS for k in range(LATER_POINTS))
    xs = [own[len(own) // 2], own[-1], *spread, system.end]
    site = Site(None, Points([]), xs)
    lower, upper = (state.known(limit.node, site.xs) for limit in (kernel.lower, kernel.upper))
    ranges = [sorted((a.real, b.real)) for a, b in zip(lower, upper, strict=True)]
    xs = [x for x, (a, b) in zip(xs, ranges, strict=True) if a < cell.right and b > cell.left]
    if not xs:
        return -math.inf

    def outer(quantity: Quantity) -> Vector:
        return [state.value(quantity, source)[-1]] * len(xs)

    balls = grid_scope(state.mesh, kernel, xs, outer, source, state.value)(kernel.integrand.node)
    require_precise_values(balls, cell.accuracy)
    values = midpoints(balls)
    size = largest(v * w for v, w in zip(values, shape.weights * len(xs), strict=True))
    scales.sizes[kernel.density.index] = max(scales.sizes[kernel.density.index], size if size.is_finite() else ZERO)
    tail = tail_size(shape, matrix(len(xs), shape.size, values).transpose())
    return _excess(tail, scales.allowed(kernel.density, cell, size))


def is_smooth_across(state: State, cell: Cell, scales: Scales) -> bool:
    """Whether one polynomial holds everything that a delay looks up on both sides of the cell's left end."""
    system, before = state.system, state.mesh.cells[cell.index - 1]
    reach = min(before.width, cell.width) / 2
    if reach < system.length * 1e-4 or (reach < cell.width / 16):
        return False
    shape = smooth_shape(cell.accuracy)
    points = midpoints(cell.left + reach * (2 * t - 1) for t in shape.nodes.values)
    looked_up = {(sample.density, sample.mu) for sample in system.samples if sample.argument}
    looked_up |= {(unknown, fmpq(0)) for unknown in system.unknowns if system.kernels}
    for density, mu in looked_up:
        values = []
        for side, own in (
            (before, [x for x in points if x < cell.left]),
            (cell, [x for x in points if x >= cell.left]),
        ):
            local = midpoints((x - side.left) / side.width for x in own)
            values += state.field.at(density, mu, side, local, own, exact=False).mid().entries()  # type: ignore[union-attr]
        bound = scales.allowed(density, cell, ZERO) * cell.width ** arb(mu)
        if not tail_size(shape, column(values)) <= min(bound.mid(), (largest(values) * cell.accuracy.tolerance).mid()):
            return False
    return True
