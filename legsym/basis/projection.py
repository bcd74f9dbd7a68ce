"""The wavelet coefficients of a function on one cell, by adaptive quadrature."""

from typing import Any

import mpmath
import sympy
from flint import arb, arb_poly, fmpq_poly

from legsym.errors import ProblemError
from legsym.numeric.expressions.graph import Graph, number
from legsym.numeric.expressions.switches import has_complex_constant
from legsym.numeric.quadrature import integrate
from legsym.precision import bits_for, precision, to_mpmath
from legsym.symbolic.branches import Branches


def cell_coefficients(
    f: sympy.Expr, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, M: int, digits: int
) -> list[Any]:
    """The integrals of f sqrt((2m + 1)/h) P_m over the cell [start, end] of width h, for m < M."""
    accuracy = bits_for(digits + 8)
    cuts = [start, *(right for _, _, right in Branches().pieces(f, x, start, end, {}))]
    remoteness = int(sympy.log(2 + abs(end) / (end - start), 2).evalf(15))
    # Horner's rule on P_m cancels about 1.3 m bits, and f may cancel too.
    with precision(2 * accuracy + 2 * M + remoteness):
        function = Graph(x, has_complex_constant(f)).function(f)
        edges = [number(cut) for cut in cuts]
        width = edges[-1] - edges[0]

        def coefficient(m: int) -> Any:
            legendre = arb_poly(fmpq_poly.legendre_p(m)) * ((2 * m + 1) / width).sqrt()

            def integrand(points: list[arb]) -> list[Any]:
                values = function(points)
                return [v * legendre(2 * (p - edges[0]) / width - 1) for p, v in zip(points, values, strict=True)]

            return integrate(integrand, edges, accuracy)

        values = [coefficient(m) for m in range(M)]
        if not all(value.is_finite() for value in values):
            raise ProblemError(f"the function has no finite real value somewhere in [{start}, {end}]")
        noise = max(abs(value).mid() for value in values) * arb(10) ** -(digits + 5)
        return [mpmath.mpf(0) if abs(value) <= noise else to_mpmath(value) for value in values]
