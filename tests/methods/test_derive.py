"""Derivations against the paper's Example 1, known polynomial solutions, and the independent `collocate`."""

import pickle

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, gamma, pi, sqrt

import legsym
from legsym import Problem, ProblemError, collocate, derive, example

x = sympy.Symbol("x", real=True)


def at(derivation, point):
    return derivation.solution.subs(derivation.basis.variable, point)


def numeric_coefficients(problem, k, M, points="paper"):
    solution = legsym.collocate(problem, k, M, digits=40, points=points)
    parts = [solution[name] for name in problem.unknowns]
    return [sympy.Float(a.real, 45) + sympy.I * sympy.Float(a.imag, 45) for part in parts for a in part.coefficients]


def quadrature(integral):
    [(s, *ends)] = integral.limits
    with mpmath.workdps(25):
        return sympy.Float(mpmath.quad(sympy.lambdify(s, integral.function, "mpmath"), [end.evalf(25) for end in ends]))


def test_every_step_of_example_1():
    d = derive(example("example-1"), k=1, M=3)
    order, variable = Rational(3, 2), d.basis.variable
    assert d.coefficients == [4 * sqrt(2) / 3, 2 * sqrt(Rational(2, 3)), Rational(2, 3) * sqrt(Rational(2, 5))]
    assert d.exact and d.solution == variable**2
    assert d.wavelets[1, 0].subs(variable, 1) == 1 / sqrt(2)
    assert d.derivatives[2][1, 2].subs(variable, 1) == 3 * sqrt(Rational(5, 2))
    assert d.caputo[order][1, 2].subs(variable, 2) == 6 * sqrt(5) / sqrt(pi)
    assert tuple(d.quadrature[order]) == ((Rational(1, 3),), (2 * sqrt(2),))
    assert d.points == (1 - sqrt(3) / 2,)
    a0, a1, a2 = d.symbols
    assert set(d.equations[1:]) == {
        sympy.Eq(a0 / sqrt(2) + sign * sqrt(Rational(3, 2)) * a1 + sqrt(Rational(5, 2)) * a2, value)
        for sign, value in [(-1, 0), (1, 4)]
    }


@pytest.mark.parametrize(
    ("name", "k", "M", "points", "solution"),
    [
        ("example-1", 2, 3, "paper", x**2),
        ("example-1", 1, 7, "paper", x**2),
        ("example-1", 2, 5, "gauss", x**2),
        ("example-3", 1, 4, "paper", 1 + x - x**3),
        ("example-3", 2, 4, "paper", 1 + x - x**3),
    ],
)
def test_polynomial_solutions_come_out_exact(name, k, M, points, solution):
    d = derive(example(name), k, M, points)
    assert d.exact and d.solution == solution


def test_constants_of_the_problem_are_recognised():
    problem = Problem(
        "y'(x) = y(x)^2 - (x + sqrt(2))^2 + 1", interval=(0, "pi/4"), conditions=["y(0) = sqrt(2)"], guess="x + 1.4"
    )
    assert at(derive(problem, 1, 3), 1) == 1 + sqrt(2)


def test_a_linear_system_is_solved_in_closed_form():
    # With y = 1 + c x, the one collocation equation is c sqrt(x)/Gamma(3/2) = -(1 + c x).
    d = derive(Problem("D(y(x), 1/2) = -y(x)", interval=(0, 1), conditions=["y(0) = 1"]), 1, 2)
    point = (1 - 1 / sqrt(2)) / 2
    assert d.exact and not any(a.has(sympy.Float) for a in d.coefficients)
    assert abs((at(d, 1) - 1 + 1 / (sqrt(point) / gamma(Rational(3, 2)) + point)).evalf(50)) < 1e-45


@pytest.mark.parametrize(("guess", "sign"), [("0", -1), ("9*x", 1)])
def test_the_guess_picks_the_root_of_a_quadratic(guess, sign):
    # With y = c x and the Gauss point 1/2, c = c^2/4 + 1/2.
    problem = Problem("y'(x) = y(x)^2 + 1/2", interval=(0, 1), conditions=["y(0) = 0"], guess=guess)
    assert at(derive(problem, 1, 2, "gauss"), 1) == 2 + sign * sqrt(2)


@pytest.mark.parametrize(("k", "M"), [(1, 3), (1, 4), (2, 3)])
def test_a_symbolic_order_holds_at_other_values(k, M):
    problem = example("example-4-differentiated")
    d = derive(problem, k, M, symbolic="alpha")
    [alpha] = d.coefficients[-1].free_symbols
    for value in (Rational(1, 3), 1):
        expected = numeric_coefficients(problem.with_parameters(alpha=value), k, M)
        for a, b in zip(d.coefficients, expected, strict=True):
            assert abs(a.subs(alpha, value).evalf(40) - b) < 1e-30


def test_a_symbolic_parameter():
    problem = Problem("y'(x) = c*y(x)", interval=(0, 1), conditions=["y(0) = b"], parameters={"c": 1, "b": 3})
    value = at(derive(problem, 1, 2, "gauss", symbolic=["b", "c"]), 1)
    b, c = sorted(value.free_symbols, key=str)
    assert sympy.cancel(value - b * (2 + c) / (2 - c)) == 0  # the midpoint rule


def test_without_a_closed_form_it_says_so_and_gives_the_digits():
    problem = Problem("y'(x) = exp(-y(x))", interval=(0, 1), conditions=["y(0) = 0"])
    with mpmath.workdps(5):
        d = derive(problem, 1, 2, "gauss", digits=60)
        assert mpmath.mp.dps == 5
    assert not d.exact and "No usable closed form" in str(d)
    assert not any(equation.has(sympy.Float) for equation in d.equations)
    assert abs(at(d, 1) - 2 * sympy.LambertW(Rational(1, 2)).evalf(70)) < 1e-58


def test_a_nearly_rational_solution_is_not_taken_for_one():
    problem = Problem("y'(x) = 1 + 10^(-70)*exp(y(x))", interval=(0, 1), conditions=["y(0) = 0"])
    assert not derive(problem, 1, 2).exact


CLASSES = {
    "order below 1": {"equation": "D(y(x), 1/3) = -y(x)^2 + x", "conditions": ["y(0) = 1"]},
    "order above 2": {"equation": "D(y(x), 5/2) = y(x/2)", "conditions": ["y(0) = 1", "y'(0) = 0", "y(1) = 2"]},
    "several orders": {
        "equation": "y''(x) + D(y(x), 3/2) + D(y(x), 1/sqrt(2)) = 1",
        "conditions": ["y(0) = 0", "y'(1) = 1"],
    },
    "system": {
        "equation": ["D(u(x), 1/2) = v(x/2)", "v''(x) = -u(x)*v(x)"],
        "conditions": ["u(0) = 1", "v(0) = 0", "v'(0) = 1"],
    },
    "complex": {"equation": "D(y(x), 1/2) = I*y(x) + y(x)^2/9", "conditions": ["y(0) = 1 + I"]},
    "variable delay": {"equation": "y'(x) = -y(x - exp(-x)/2) + y'(x^2 - 1/4)/3", "history": "cos(x)"},
    "jump": {
        "equation": "y'(x) = y(x - 1/3)",
        "history": "Piecewise((1, x < -1/5), (x, True))",
        "conditions": ["y(0) = 2"],
    },
    "distributed delay": {
        "equation": "y'(x) = integral(exp(s - x)*y(s)^2, (s, x - 2/3, x))/4",
        "history": "1 + abs(x + 1/4)",
    },
    "Fredholm": {
        "equation": "y'(x) = integral(abs(x - s)*y(s) + sin(x*s)*y'(s), (s, 0, 1))",
        "conditions": ["y(0) = 1"],
    },
    "weakly singular": {"equation": "y'(x) = integral(y(s)/sqrt(x - s), (s, 0, x))", "conditions": ["y(0) = 1"]},
    "no elementary moments": {"equation": "y'(x) = integral(y(s)/(25 + s^2), (s, 0, x))", "conditions": ["y(0) = 1"]},
    "transcendental integrand": {"equation": "y'(x) = integral(sin(y(s)), (s, x/2, x))", "conditions": ["y(0) = 1"]},
    "fractional integral": {"equation": "y'(x) = J(y(x), 1/2)", "conditions": ["y(0) = 1"]},
    "second kind": {"equation": "y(x) = 1 + x*integral(y(s)^2, (s, 0, x))/5"},
    "nonlocal": {"equation": "y''(x) = y(1 - x)", "conditions": ["y(0) = y(1)^2/4", "integral(y(s), (s, 0, 1)) = 1"]},
    "other start": {"equation": "D(u(t), 3/2) = u(t - 1)", "interval": ("-1/2", "pi/2"), "history": "exp(t)"},
}


@pytest.mark.parametrize("name", CLASSES)
def test_the_coefficients_of_collocate_satisfy_the_exact_system(name):
    problem = Problem(**{"interval": (0, 1), **CLASSES[name]})
    M = 4 if name == "order above 2" else 3
    d = derive(problem, 2, M)
    values = dict(zip(d.symbols, numeric_coefficients(problem, 2, M), strict=True))
    assert len(d.equations) == len(values)
    for equation in d.equations:
        assert not equation.has(sympy.Float)
        residual = (equation.lhs - equation.rhs).xreplace(values)
        integrals = {integral: quadrature(integral) for integral in residual.atoms(sympy.Integral)}
        assert abs(residual.xreplace(integrals).evalf(25)) < 1e-20


def test_an_argument_delayed_to_the_very_start_reads_the_history():
    # The one Gauss point is 1/2, where y(x - 1/2) is the history's 0 and not the condition's 1.
    problem = Problem("y'(x) = y(x - 1/2)", interval=(0, 1), history="0", conditions=["y(0) = 1"])
    assert derive(problem, 1, 2, "gauss").solution == 1
    assert abs(collocate(problem, 1, 2, points="gauss")(1) - 1) < 1e-25


@settings(max_examples=4, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.fractions(-3, 3, max_denominator=6), min_size=4, max_size=4),
    st.sampled_from(["1/2", "1", "4/3", "19/10"]),
    st.integers(1, 2),
)
def test_manufactured_polynomials_are_recovered_exactly(coefficients, order, k):
    solution = sum(Rational(c) * x**power for power, c in enumerate(coefficients))
    equation = f"D(y(x), {order}) = y(x - 1/2)/2 - integral(s*y(s), (s, 0, x))"
    d = derive(legsym.manufacture(equation, str(solution), interval=(0, 1)), k, 4)
    assert d.exact and d.solution == solution


def test_a_derivation_pickles():
    d = derive(example("example-1"), 1, 3)
    assert str(pickle.loads(pickle.dumps(d))) == str(d)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 8, "M": 3}, "up to 100 coefficients"),
        ({"k": 1, "M": 21}, "M up to 20"),
        ({"k": 1, "M": 2}, "M"),
        ({"k": 1, "M": 3, "points": "equal"}, "points"),
        ({"k": 1, "M": 3, "symbolic": ["beta"]}, "beta"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ProblemError, match=message):
        derive(example("example-3"), **arguments)


def test_a_state_dependent_delay_is_refused_by_name():
    with pytest.raises(ProblemError, match="state-dependent delay"):
        derive(Problem("y'(x) = y(x - y(x))", interval=(0, 1), history="1"), 1, 3)
