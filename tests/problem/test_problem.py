"""The model that a problem gives, and the problems that are refused."""

import pickle
import re

import pytest
import sympy
from sympy import Eq, Rational

from legsym import Caputo, Problem, ProblemError, RiemannLiouville, example
from legsym.problem.files import EXAMPLES
from legsym.problem.printing import to_latex
from legsym.problem.term import Term


def values_at_start(problem):
    return {(term.name, term.order): term - c for c in problem.model.conditions for term in c.atoms(Term)}


@pytest.mark.parametrize(
    ("equation", "conditions", "variable", "unknowns"),
    [
        ("u'(t) = -u(t/2)", "u(0) = 1", "t", ("u",)),
        ("y' = t y", "y(0) = 1", "t", ("y",)),
        ("x' = -x", "x(0) = 1", "t", ("x",)),
        ("D(y^2, 1) = x(1 + x)", "y(0) = 1", "x", ("y",)),
        ("integral(f(s), (s, 0, r)) = r", None, "r", ("f",)),
        (["D^0.5 x = y", "D^0.5 y = -x"], "x(0) = y(0) = 1", "t", ("x", "y")),
        (["S' = -S I", "D(I(t), 1/2) = E - I", "E' = S I - E"], "S(0) = 1; I(0) = 0, E(0) = 0", "t", ("S", "I", "E")),
        ("u' = v\nv' = -u\n  + x", "u(0) = 1\nv(0) = 0", "x", ("u", "v")),
        (["u' = v", "v = u^2"], "u(0) = 1", "x", ("u", "v")),
    ],
)
def test_unknowns_and_variable_come_from_the_equation(equation, conditions, variable, unknowns):
    problem = Problem(equation, (0, 1), conditions)
    assert (problem.variable, problem.unknowns) == (sympy.Symbol(variable, real=True), unknowns)


def test_each_equation_is_paired_with_the_unknown_whose_highest_derivative_it_holds():
    model = Problem(["u' + v'' = 0", "u' = v'"], (0, 1), history={"u": 1, "v": 1}).model
    assert model.orders == {"u": 1, "v": 2}
    assert [residual.has(Term("v", 2, model.variable)) for residual in model.residuals] == [False, True]


@pytest.mark.parametrize(
    ("history", "value", "slope"),
    [
        ("exp(2x)", 1, 2),
        ("y(x) = 1 + x", 1, 1),
        ("Piecewise((x, x < 0), (5, True))", 0, 1),
        ("|x| + Heaviside(x) + sign(x)", -1, -1),
        ("floor(x) + Max(x, 2x)", -1, 1),
        ("sin(x)/x", 1, 0),
    ],
)
def test_conditions_are_filled_with_limits_from_the_left(history, value, slope):
    problem = Problem("D(y, 3/2) = y(x - 1)", (0, 1), history=history)
    assert values_at_start(problem) == {("y", 0): value, ("y", 1): slope}


def test_the_history_fills_only_what_is_missing():
    jump = Problem("y'' = y(x - 1)", (0, 1), "y(0) = 7", history="x")
    assert values_at_start(jump) == {("y", 0): 7, ("y", 1): 1}
    system = Problem(["u' = v", "v' = u(x - 1)"], (0, 1), "u(1) = 5", history={"u": 2, "v": 3})
    assert system.model.conditions == (Term("u", 0, 1) - 5, Term("v", 0, 0) - 3)


def test_conditions_may_be_fractional_integral_or_nonlinear():
    model = Problem("y''' = y", (0, 1), ["D(y(1), 1/2) = 0", "integral(y, (x, 0, 1)) = 0", "y(0)^2 = 0"]).model
    s = sympy.Symbol("s", real=True)
    assert model.conditions == (
        Term("y", Rational(1, 2), 1),
        sympy.Integral(Term("y", 0, s), (s, 0, 1)),
        Term("y", 0, 0) ** 2,
    )


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"conditions": "y(0) = 1"}, "too few conditions: y of order 2 needs 2, but 1 is given; add 1, such as y'(0)"),
        ({"conditions": "y(0) = y'(0) = y(1) = 0"}, "too many conditions"),
        ({"conditions": "y(0) = 1, y(0) = 2"}, "y(0) = 2 contradicts y(0) = 1"),
        ({"conditions": "y(0) + y(1) = pi, sqrt(2)*(y(0) + y(1)) = 1"}, "contradicts"),
        ({"conditions": "y(0) = 1, 2y(0) = 2"}, "only repeats y(0) = 1"),
        ({"conditions": "y(0) = 1 y'(0) = 0"}, "write a comma between two equations"),
        ({"conditions": "y(0) = 1, y(2) = 0"}, "2 is outside the interval [0, 1]"),
        ({"conditions": "y(-1) = 1", "history": "1"}, "outside the interval"),
        ({"conditions": "y(0) = 1, y(x) = 0"}, "depends on x"),
        ({"conditions": "y(0) = 1, y'''(0) = 0"}, "above the order"),
        ({"conditions": "y(0) = 1, 1 = 1"}, "says nothing about an unknown"),
        ({"conditions": None, "history": "1/x"}, "no finite value of y(0)"),
        ({"history": "y(x - 1)"}, "without the unknown y"),
        ({"history": {"u": 1}}, "u is not an unknown"),
        ({"interval": (1, 1)}, "is empty"),
        ({"interval": (0, "oo")}, "not a finite number"),
        ({"interval": (0, "I")}, "real ends"),
        ({"interval": (0, 1, 5)}, "two ends"),
        ({"interval": None}, "the interval is missing"),
        ({"equation": "y'' = y(-1)"}, "give a history"),
        ({"equation": "y'' + y"}, "no = sign"),
        ({"equation": "y'' - y'' = x"}, "holds no unknown"),
        ({"equation": "y'' = v'"}, "more unknowns than equations"),
        ({"equation": ["y'' = 1", "y = 2"]}, "the only unknowns are y"),
        ({"equation": ["y'' = 1", "y' = 2", "u(x) = v(x)"]}, "the equations do not determine"),
        ({"parameters": {"y": 1}}, "cannot be an unknown too"),
        ({"parameters": {"x": 1}}, "x is the variable"),
        ({"parameters": {"a": "b", "b": "a"}}, "in a circle"),
        ({"parameters": {"a": ""}}, "the parameter a has no value"),
        ({"parameters": {"a b": 1}}, "cannot be the name of a parameter"),
        ({"condtions": []}, "unknown key condtions; did you mean conditions?"),
    ],
)
def test_bad_problems_are_refused(changes, says):
    with pytest.raises(ProblemError, match=re.escape(says)):
        Problem(**{"equation": "y''(x) = y", "interval": (0, 1), "conditions": "y(0) = y'(0) = 0"} | changes)


def test_sympy_objects_give_the_same_problem_as_text():
    x, s, alpha = sympy.Symbol("x", positive=True), sympy.Symbol("s"), sympy.Symbol("α")
    y, slope = sympy.Function("y"), sympy.Function("y")(x).diff(x)
    right = (
        0.1 * slope.subs(x, x / 2)
        + y(x / 2).diff(x)
        + sympy.Integral(y(s), (s, x - 1, x))
        + RiemannLiouville(y(x), 0.5)
    )
    given = Problem(
        Eq(Caputo(y(x), alpha), right),
        sympy.Interval(1, sympy.pi),
        [Eq(slope.subs(x, 1), 0.3), Caputo(y(x), 0.5).subs(x, 2)],
        history={y(x): x**2},
        parameters={alpha: 1.9},
    )
    assert given == Problem(
        "D^alpha y = 3/5*y'(x/2) + integral(y(s), (s, x - 1, x)) + J(y, 1/2)",
        "[1, pi]",
        ["y'(1) = 3/10", "D(y(2), 1/2) = 0"],
        history="x^2",
        parameters={"alpha": "19/10"},
    )


def test_sympy_symbols_are_not_confused_with_built_in_names():
    x, y, dummy = sympy.Symbol("x"), sympy.Function("y"), sympy.Dummy("x")
    E, gamma = sympy.symbols("E gamma")
    equation = Eq(y(x), E * sympy.E + gamma * sympy.gamma(x) + sympy.Integral(x * y(dummy), (dummy, 0, 1)))
    found = Problem(equation, (0, 1), parameters={"E": 2, "gamma": 3})
    assert found.model == Problem("y(x) = 2e + 3gamma(x) + integral(x*y(x1), (x1, 0, 1))", (0, 1)).model
    with pytest.raises(ProblemError, match="the symbol E has no value"):
        Problem(equation, (0, 1), parameters={"gamma": 3})


def test_parameters_reach_every_key_and_each_other():
    first = Problem("D^b y = y(x - a)", (0, "2a"), history="a + x", parameters={"a": 1, "b": "a/2"})
    second = first.with_parameters(a=3)
    assert (second.interval, second.model.orders) == ((0, 6), {"y": Rational(3, 2)})
    assert values_at_start(second) == {("y", 0): 3, ("y", 1): 1}
    assert first.parameters == {"a": 1, "b": Rational(1, 2)}
    with pytest.raises(ProblemError, match="no parameter alfa; did you mean alpha?"):
        example("example-4").with_parameters(alfa=1)


def test_a_symbolic_order_takes_its_count_of_conditions_from_its_value():
    model = example("example-4-differentiated").with_parameters(alpha=0.5).symbolic_model(["alpha"])
    assert model.orders == {"y": sympy.Symbol("alpha", positive=True) + 1}
    assert model.conditions == (Term("y", 0, 0) - 1, Term("y", 1, 0) - 1)


@pytest.mark.parametrize("name", EXAMPLES[2:])
def test_an_exact_solution_is_kept_only_for_its_own_order(name):
    problem = example(name)
    other = problem.with_parameters(alpha=problem.parameters["alpha"] - Rational(1, 2))
    assert problem.model.exact
    assert not other.model.exact
    assert "exact" not in str(other)
    assert other.with_parameters(**problem.parameters) == problem


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_problem_survives_pickle_and_plain_data(name):
    problem = example(name)
    assert len({problem, pickle.loads(pickle.dumps(problem)), Problem(**problem.to_dict())}) == 1
    assert problem != Problem(**problem.to_dict() | {"interval": (0, 7)})


def test_display():
    problem = example("example-4")
    assert "D(y(x), alpha) = integral(y(s), (s, x - 1, x)) + y(x - 1)" in str(problem)
    assert problem._repr_latex_().startswith(
        "$\\displaystyle \\begin{aligned}\nD^{\\alpha} y{\\left(x\\right)} &= \\int"
    )
    assert repr(problem).startswith("Problem(name='Example 4', equation='D(y(x), alpha) = ")
    assert to_latex(Term("y", -1, 0) ** sympy.Symbol("a")) == r"\left(I^{1} y{\left(0\right)}\right)^{a}"
    assert to_latex(sympy.Symbol(r"\input{x}")) == r"\text{\textbackslash{}input\{x\}}"


def test_an_expression_has_the_parameters_put_in():
    problem = example("example-3")
    assert problem.expression("x^α") == problem.expression(sympy.Symbol("x") ** 2) == problem.variable**2
