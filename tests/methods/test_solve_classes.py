"""Systems, state dependence, integral equations and nonlocal conditions under the contract of `solve`."""

import pytest

from legsym import Problem

from .contract import assert_contract

CLASSES = {
    "system that is not Lipschitz": (
        [
            "D(u(x), 1/2) = (sqrt(v - 1/2) + sqrt(x))/sqrt(pi)",
            "D(v(x), 1/2) = (u - 1)/(gamma(3/2)*sqrt(x))",
        ],
        (0, 1),
        {"conditions": ["u(0) = 1", "v(0) = 1/2"]},
        {"u": "1 + x", "v": "1/2 + x"},
    ),
    "an unknown that is zero": (
        ["u' = -u", "v' = u - v - exp(-x)"],
        (0, 2),
        {"conditions": ["u(0) = 1", "v(0) = 0"]},
        {"u": "exp(-x)"},
    ),
    "algebraic unknown": (
        ["u' = v(x)", "u^2 + v^2 = 1"],
        (0, 1),
        {"conditions": "u(0) = 0", "guess": {"v": "1"}},
        {"u": "sin(x)", "v": "cos(x)"},
    ),
    "complex": ("D(y(x), 1/2) = I*y", (0, 1), {"conditions": "y(0) = 1"}, "exp(-x)*(1 + I*erfi(sqrt(x)))"),
    "complex modulus": ("y' = I*abs(y)^2*y", (0, 1), {"conditions": "y(0) = 1"}, "exp(I*x)"),
    "complex conditions": ("y'' = 2I*y", (0, 1), {"conditions": ["y(0) = 1", "y(1) = exp(1 + I)"]}, "exp((1 + I)*x)"),
    "state-dependent delay": (
        "y' = y*y(log(y(x)))/x",
        (1, 10),
        {"history": "1"},
        "Piecewise((x, x <= E), (exp(x/E), x <= E^2), ((E/(3 - log(x)))^E, True))",
    ),
    "state-dependent delay over a jump": (
        "y' = y(y(x))",
        (2, 5.5),
        {"history": "1/2", "conditions": "y(2) = 1"},
        "Piecewise((x/2, x <= 4), (2exp(x/2 - 2), x <= 4 + 2log(2)), (4 - 2log(5 + 2log(2) - x), True))",
    ),
    "state-dependent and neutral": (
        "y' = cos(x)*(1 + y(x*y^2)) + y*y'(x*y^2)/10 + 9/10*sin(x)*cos(x*sin(x)^2) - sin(x + x*sin(x)^2)",
        (0, "pi"),
        {"conditions": "y(0) = 0"},
        "sin(x)",
    ),
    "switch": (
        "D(y(x), 1/2) = Piecewise((1, y < 1/2), (2, True))",
        (0, 1),
        {"conditions": "y(0) = 0"},
        "2sqrt(x/pi) + 2sqrt(Max(x - pi/16, 0)/pi)",
    ),
    "switch that is only grazed": (
        ["u' = cos(x)", "y' = Piecewise((1, u > 1 - 1e-8), (0, True))"],
        (0, 3),
        {"conditions": ["u(0) = 0", "y(0) = 1"]},
        {"y": "1 + Min(Max(x - asin(1 - 1e-8), 0), 2acos(1 - 1e-8))"},
    ),
    "switch with boundary conditions": (
        "y'' + abs(y) = 0",
        (0, 4),
        {"conditions": ["y(0) = 0", "y(4) = -2"], "guess": "1"},
        "Piecewise((2sin(x), x < pi), (-2sinh(x - pi), True))/sinh(4 - pi)",
    ),
    "Riemann-Liouville term": (
        "y' = -J(y(x), 1/2)",
        (0, 3),
        {"conditions": "y(0) = 1"},
        "mittag_leffler(-x^(3/2), 3/2)",
    ),
    "Abel, second kind": ("y = 1 - integral(y(s)/sqrt(x - s), (s, 0, x))", (0, 2), {}, "exp(pi*x)*erfc(sqrt(pi*x))"),
    "Abel, first kind": ("integral(y(s)/sqrt(x - s), (s, 0, x)) = x", (0, 4), {}, "2sqrt(x)/pi"),
    "Abel kernel over a window": (
        "y' = exp(x)*(1 + sqrt(pi)*erf(1)) - integral(y(s)/sqrt(x - s), (s, x - 1, x))",
        (0, 1.5),
        {"history": "exp(x)"},
        "exp(x)",
    ),
    "nonlinear, first kind": (
        "integral(exp(x - s)*y(s)^2, (s, 0, x)) = exp(2x) - exp(x)",
        (0, 1),
        {"guess": "1"},
        "exp(x)",
    ),
    "kernel that does not separate": (
        "y' = 1 - log(1 + 2x) + log(1 + x) + integral(y(s)/((1 + s)*(1 + x + s)), (s, 0, x))",
        (0, 5),
        {"conditions": "y(0) = 1"},
        "1 + x",
    ),
    "fading memory on a long interval": (
        "y' = -integral(exp(s - x)*y(s), (s, 0, x))",
        (0, 200),
        {"conditions": "y(0) = 1"},
        "exp(-x/2)*(cos(sqrt(3)*x/2) + sin(sqrt(3)*x/2)/sqrt(3))",
    ),
    "double integral": ("y = 1 + integral(integral(y(t), (t, 0, s)), (s, 0, x))", (0, 2), {}, "cosh(x)"),
    "Caputo written out": ("J(y'(x), 1/2) = -y", (0, 1), {"conditions": "y(0) = 1"}, "exp(x)*erfc(sqrt(x))"),
    "Abel kernel short of the diagonal": (
        "y = 1 + integral(y(s)/sqrt(x - s), (s, 0, x/2)) - (2 - sqrt(2))*sqrt(x)",
        (0, 1),
        {},
        "1",
    ),
    "Fredholm": ("y + integral(y(s)/(1 + (x - s)^2), (s, -1, 1)) = 1 + atan(1 - x) + atan(1 + x)", (-1, 1), {}, "1"),
    "Green's function": ("y = integral(abs(x - s)*y(s), (s, 0, 1)) + 3x/2 - x^3/3 - 1/3", (0, 1), {}, "x"),
    "limits that move": (
        "y' = integral(y(s), (s, x/2, x^2)) + exp(x) - exp(x^2) + exp(x/2)",
        (0, 1),
        {"conditions": "y(0) = 1"},
        "exp(x)",
    ),
    "advanced argument": ("y' = y(1 - x)", (0, 1), {"conditions": "y(0) = 1"}, "cos(x) + sin(x)*cos(1)/(1 - sin(1))"),
    "periodic": ("y'' + y' + y = cos(x)", (0, "2pi"), {"conditions": ["y(0) = y(2pi)", "y'(0) = y'(2pi)"]}, "sin(x)"),
    "multi-point": (
        "D(y(x), 1/2) = -y",
        (0, 1),
        {"conditions": "y(1/4) + y(1) = exp(1/4)*erfc(1/2) + E*erfc(1)"},
        "exp(x)*erfc(sqrt(x))",
    ),
    "nonlinear integral condition": (
        "y' = y",
        (0, 1),
        {"conditions": "integral(y(s)^2, (s, 0, 1)) = (exp(2) - 1)/2", "guess": "1"},
        "exp(x)",
    ),
    "Lane-Emden": ("y'' + 2/x*y' + y^5 = 0", (0, 5), {"conditions": ["y(0) = 1", "y'(0) = 0"]}, "1/sqrt(1 + x^2/3)"),
    "singular end, boundary conditions": (
        "y'' + y'/x + exp(y) = 0",
        (0, 1),
        {"conditions": ["y'(0) = 0", "y(1) = 0"]},
        "2log((4 - 2sqrt(2))/((3 - 2sqrt(2))*x^2 + 1))",
    ),
    "not Lipschitz, picked by a guess": ("y' = sqrt(y)", (0, 2), {"conditions": "y(0) = 0", "guess": "x^2"}, "x^2/4"),
    "not Lipschitz, unique": (
        "D(y(x), 1/2) = x + 2x^(3/2)/gamma(5/2) - sqrt(y)",
        (0, 2),
        {"conditions": "y(0) = 0"},
        "x^2",
    ),
}


@pytest.mark.parametrize("case", CLASSES)
def test_the_contract_holds(case):
    equation, interval, keys, truth = CLASSES[case]
    assert_contract(Problem(equation, interval=interval, **keys), truth, digits=15)


def test_a_slope_that_is_unbounded_at_the_start_is_not_taken_for_fast_growth():
    equations = ["D(u(x), 1/2) = (v^(5/11) + sqrt(x))/sqrt(pi)", "D(v(x), 1/10) = gamma(21/10)*(u - 1)"]
    problem = Problem(equations, interval=(0, 3), conditions=["u(0) = 1", "v(0) = 0"])
    solution = assert_contract(problem, {"u": "1 + x", "v": "x^(11/10)"}, digits=30)
    assert len(solution.edges) == 2
