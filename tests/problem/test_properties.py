"""Printing and reading back, and arbitrary text."""

from contextlib import suppress

import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from legsym import Problem, ProblemError, load
from legsym.problem.printing import to_text
from legsym.problem.term import Term

x, s = sympy.symbols("x s", real=True)
seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))

fractions = st.builds(sympy.Rational, st.integers(-30, 30).filter(bool), st.integers(1, 12))
orders = st.sampled_from([0, 1, sympy.Rational(1, 2), -sympy.Rational(1, 3), 1 / sympy.sqrt(2), 4])
terms = st.builds(Term, st.just("y"), orders, st.sampled_from([x, x - 1, x / 2]))


def compounds(parts):
    return st.one_of(
        st.builds(sympy.Add, parts, parts),
        st.builds(sympy.Mul, parts, parts, parts),
        st.builds(lambda base, exponent: (x + base**2) ** exponent, parts, fractions),
        st.builds(lambda f, a: f(a), st.sampled_from([sympy.exp, sympy.sin, sympy.erf, sympy.sign]), parts),
        st.builds(
            lambda a, b, c: sympy.Piecewise((a, (x < c) | (Term("y", 0, x) > 1)), (b, True)), parts, parts, fractions
        ),
        st.builds(lambda a: sympy.Integral(Term("y", 0, s) * (x - s) ** a, (s, 0, x)), fractions),
    )


expressions = st.recursive(
    st.one_of(fractions, terms, st.sampled_from([x, sympy.pi, sympy.E])), compounds, max_leaves=6
)


@settings(seeded, max_examples=80)
@given(expressions, fractions, st.text(max_size=10))
def test_a_printed_problem_reads_back_the_same(tmp_path_factory, right, start, name):
    residual = Term("y", 5, x) + right
    problem = Problem(f"{to_text(residual)} = 0", (start, start + 1), history="a*x", parameters={"a": start}, name=name)
    assert problem.model.residuals == (residual,)
    shown = next(line for line in reversed(str(problem).splitlines()) if line.startswith("equation:"))
    assert Problem(**problem.to_dict() | {"equation": shown.removeprefix("equation:")}) == problem
    path = tmp_path_factory.getbasetemp() / "printed.toml"
    path.write_text(problem.to_toml(), encoding="utf-8")
    assert load(path) == problem


words = st.sampled_from(
    [*"()()[]{},;+-*/^'|=<>!&~. \nxxyyaDJIe0129²√π′−½⁻₁", "y(x)", "y(0)", "sin", "gamma", "and", "not", "True"]
    + ["integral(", ", (s, 0, x))", "Piecewise((", "Subs(", "diff(", "hyper(", "D^", "1e-3", "10^9"]
)
texts = st.one_of(st.text(max_size=20), st.lists(words, max_size=8).map("".join))


@settings(seeded, max_examples=600)
@given(st.sampled_from(["equation", "forcing", "conditions", "history", "interval", "exact", "parameter"]), texts)
def test_arbitrary_text_gives_a_problem_or_a_problem_error(key, text):
    keys = {"equation": "y'(x) = a*y", "interval": (0, 1), "history": "1", "parameters": {"a": 2}}
    special = {"forcing": {"equation": f"y'(x) = {text}"}, "parameter": {"parameters": {"a": text}}}
    problem = None
    with suppress(ProblemError):
        problem = Problem(**keys | special.get(key, {key: text}))
    assert problem is None or ("interval:" in str(problem) and problem.latex().endswith(r"\end{aligned}"))
