import json
import math

import pytest
from typer.testing import CliRunner

from legsym import ProblemError, projection_table
from legsym.cli import app


def test_a_parabola_has_its_closed_form_errors_and_seminorms():
    """On a cell of width h, x^2 less its best line is h^2 P_2 / 6."""
    for entry in projection_table("x^2", "1..3", 2, norm="L2,H1").entries:
        h, r = 2.0 ** (1 - entry.k), entry.norm == "H1"
        assert float(entry.error) == pytest.approx(math.sqrt(h**4 / 180 + r * h**2 / 3), rel=1e-8)
        assert float(entry.seminorm) == pytest.approx(2 * 2.0 ** (entry.k * (r - 2)), rel=1e-8)
        assert (entry.m, entry.predicted_order) == (2, 2 - r)


def test_a_smooth_function_converges_at_the_predicted_order():
    for entry in projection_table("exp(x)", "4..5", 4, (0, 2), norm="L2,H1,H2").entries[1::2]:
        assert float(entry.order) == pytest.approx(entry.predicted_order, abs=0.02)


def test_with_m_above_M_the_seminorm_is_a_sum():
    [entry] = projection_table("x^4", 2, 3, m=4, norm="H1").entries
    seminorm = math.sqrt(4.0**-4 * 24**2 / 3 + 4.0**-6 * 24**2)
    assert [float(entry.seminorm), float(entry.scale)] == pytest.approx([seminorm, seminorm * 2**-2.5], rel=1e-8)


@pytest.mark.parametrize(
    ("function", "m"),
    [
        ("x^(7/2)", 3),
        ("x^(3/4)", 1),
        ("sqrt(1 - x)", 0),
        ("abs(x - 1/3)", 1),
        ("abs(x - 1/3)^3", 3),
        ("Heaviside(x - 1/3)", 0),
        ("x^2*log(x)", 2),
        ("sin(x)", 5),
        ("exp(I*x)", 5),
    ],
)
def test_the_sobolev_space_is_found(function, m):
    [entry] = projection_table(function, 1, 5, digits=18).entries
    assert entry.m == m and entry.predicted_order == (m or None)


def test_a_space_that_the_function_is_not_in_is_refused():
    with pytest.raises(ProblemError, match=r"in H\^3 but not in H\^4"):
        projection_table("x^(7/2)", 1, 5, m=4)


def test_a_polynomial_of_the_basis_has_no_error():
    [entry] = projection_table("1 + x^2", 2, 3).entries
    assert entry.error == 0 and entry.below < 1e-15


def test_the_command_projects_the_exact_solution_and_calls_nothing_a_bound():
    result = CliRunner().invoke(app, ["table", "example-1", "-k", "1", "-M", "2", "--projection", "--format", "json"])
    [entry] = json.loads(result.stdout)["entries"]
    assert float(entry["error"]) == pytest.approx(math.sqrt(2**5 / 180), rel=1e-5)
    assert "bound" not in result.stdout
