"""Newton's method, driven by mpmath's `findroot` on vectors and matrices that stay in FLINT."""

from collections.abc import Iterator
from operator import add
from typing import Any, Protocol

from flint import arb
from mpmath.calculus.optimization import findroot

from legsym.numeric.matrices import Vector, log2, midpoints

# A step that stalls this close to the goal, in bits, has met rounding and not a failure.
NOISE = 14


class NewtonFailure(Exception):
    """Newton's method did not converge."""


class Singular(NewtonFailure):
    """The Jacobian is singular."""


class Equations(Protocol):
    def residual(self, values: Vector) -> Vector:
        """The residuals at `values`, which become the current point."""

    def norm(self, residual: Vector) -> arb:
        """The measure that each step must lower."""

    def correction(self, residual: Vector, fresh: bool) -> tuple[Vector, bool]:
        """The solution of Jacobian * step = residual, and whether that Jacobian is the current point's.

        Unless it must be `fresh`, an earlier one may serve.
        """

    def excess(self, step: Vector) -> float:
        """By how many bits a step is larger than one that no longer matters."""


def find_root(equations: Equations, start: Vector, steps: int = 60, halvings: int = 8) -> Vector:
    """A zero of the equations, by damped Newton steps from `start`."""
    driver = _Driver(equations, steps, halvings)
    point = _Vector(start)
    while True:
        try:
            findroot(
                driver, driver.residual, [point], J=lambda at: at, norm=driver.norm, tol=0, maxsteps=10**6, verify=False
            )
            return point.values  # findroot returns only where the start is an exact zero
        except _Converged as done:
            return done.args[0]
        except _Stale:
            point = driver.restart()


class _Vector:
    """What findroot takes for a column matrix. It unpacks to itself, so that functions get it whole."""

    cols = 1

    def __init__(self, values: Any) -> None:
        source = values[0] if isinstance(values, list) and values and isinstance(values[0], _Vector) else values
        self.values: Vector = source.values if isinstance(source, _Vector) else source

    def __iter__(self) -> Iterator["_Vector"]:
        yield self

    def __add__(self, other: "_Vector") -> "_Vector":
        return _Vector(midpoints(map(add, self.values, other.values)))

    def __neg__(self) -> "_Vector":
        return _Vector([-value for value in self.values])

    def __rmul__(self, factor: float) -> "_Vector":
        return _Vector([value * factor for value in self.values])


class _Converged(Exception):
    pass


class _Stale(Exception):
    pass


class _Driver:
    """The context in which findroot runs. It judges convergence too: findroot's test passes at half the digits."""

    matrix = _Vector
    one = 1.0
    prec = 0

    def __init__(self, equations: Equations, steps: int, halvings: int) -> None:
        self._equations, self._steps, self._halvings = equations, steps, halvings
        self._point: Vector = []
        self._residual = _Vector([])
        self._norm = arb(0)
        self._base: Vector = []  # where the last step began
        self._base_norm = self._excess = float("inf")
        self._fresh = self._must_refresh = False
        self._trials = 0

    @staticmethod
    def convert(value: _Vector) -> _Vector:
        return value

    def residual(self, point: _Vector) -> _Vector:
        if point.values is self._point:
            return self._residual
        self._trials += 1
        if self._base and self._trials > 1:  # the last trial did not lower the norm
            if not self._fresh:
                raise _Stale
            if self._excess < NOISE:
                raise _Converged(self._base)
            if self._trials > self._halvings + 1:
                raise NewtonFailure
        self._point, self._residual = point.values, _Vector(self._equations.residual(point.values))
        self._norm = self._equations.norm(self._residual.values).mid()
        if not self._norm.is_finite() and not self._base:
            raise NewtonFailure
        return self._residual

    def norm(self, vector: _Vector) -> arb:
        return self._norm if vector.values is self._residual.values else arb(1)

    def restart(self) -> _Vector:
        point, self._base, self._must_refresh = _Vector(self._base), [], True
        return point

    def lu_solve(self, point: _Vector, right: _Vector) -> _Vector:
        gain = self._base_norm - log2(self._norm) if self._base and self._trials == 1 else 0.0
        left = self._excess - gain
        if self._base and gain > 2 and left < -2:
            raise _Converged(point.values)
        # A Jacobian costs about a dozen steps with the old one.
        refresh = self._must_refresh or bool(self._base) and left > (10 if self._fresh else 14) * gain
        self._steps -= 1 if refresh else 0.1  # type: ignore[assignment]
        if self._steps < 0:
            raise NewtonFailure
        step, self._fresh = self._equations.correction(right.values, refresh)
        self._excess = self._equations.excess(step)
        if self._excess <= 0 and (self._fresh or gain > 2):
            raise _Converged(midpoints(map(add, point.values, step)))
        self._base, self._base_norm, self._trials, self._must_refresh = point.values, log2(self._norm), 0, False
        return _Vector(step)
