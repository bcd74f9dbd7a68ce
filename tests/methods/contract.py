"""The promise of `solve`, checked against a closed form that SymPy evaluates."""

import mpmath
import sympy

from legsym import solve


def assert_contract(problem, truth, digits):
    solution = solve(problem, digits)
    with mpmath.workdps(digits + 40):
        edges, singular = solution.edges, solution.singular_points
        points = [edges[0] + (edges[-1] - edges[0]) * mpmath.mpf(k) / 7.03 for k in range(1, 8)]
        points += [edge + (following - edge) / 3 for edge, following in zip(edges[::6], edges[1::6], strict=False)]
        points += [point + side * mpmath.mpf("1e-12") for point in (*singular[:6], edges[-1]) for side in (-1, 1)]
        points = [point for point in points if edges[0] < point < edges[-1]]
        for name, text in (truth if isinstance(truth, dict) else {"y": truth}).items():
            expression = problem.expression(text)
            exact = [_value(expression, problem.variable, point, digits + 30) for point in points]
            error = max(abs(a - b) for a, b in zip(solution[name](points), exact, strict=True))
            size = max(map(abs, solution[name](edges) + exact))
            estimate = solution[name].error_estimate
            assert error <= estimate <= size * mpmath.mpf(10) ** -digits, f"error {error}, estimate {estimate}"
    return solution


def _value(expression, variable, point, digits):
    mantissa, exponent = point.man_exp
    at = sympy.Integer(int(mpmath.sign(point)) * abs(int(mantissa))) * sympy.Integer(2) ** int(exponent)
    real, imaginary = expression.subs(variable, at).evalf(digits).as_real_imag()
    return mpmath.mpc(real, imaginary)
