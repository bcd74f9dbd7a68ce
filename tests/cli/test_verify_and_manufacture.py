import tomllib

import pytest
from typer.testing import CliRunner

from legsym.cli import app


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["example-1"], 0, "\nproved\n"),
        (["example-1", "--solution", "y(x) = x^2"], 0, "\nproved\n"),
        (["example-1", "--solution", "x^2 + 1e-25"], 1, "\nrefuted\n"),
        (["example-3-as-printed", "--solution", "1 + x - x^3"], 1, "residual: -x^5 + 7*x^3/3 + x^2 - 4*x/3 - 4/3"),
        (["example-4", "--set", "alpha=1/2", "--solution", "exp(x)"], 1, "\nrefuted\n"),
        (["example-1", "--solution", "x^"], 2, "error"),
        (["example-1", "--solution", "x", "--solution", "x^2"], 2, "once for each unknown"),
    ],
)
def test_verify(arguments, status, expected):
    result = run("verify", *arguments)
    assert result.exit_code == status
    assert expected in result.output


def test_manufacture_prints_a_problem_file():
    result = run(
        "manufacture", "y'' = a*y", "--solution", "x^3", "--interval", "0,2", "--condition", "y(2)", "--set", "a=2"
    )
    assert tomllib.loads(result.stdout) == {
        "equation": "y''(x) = 2*y(x) - 2*x^3 + 6*x",
        "interval": ["0", "2"],
        "conditions": ["y(2) = 8", "y(0) = 0"],
        "exact": "x^3",
    }


def test_a_manufactured_system_is_saved_and_verified(tmp_path):
    path = tmp_path / "system.toml"
    assert (
        run("manufacture", "u' = v", "v' = u", "--solution", "u=x", "--solution", "v=x^2", "--save", path).exit_code
        == 0
    )
    assert run("verify", path).exit_code == 0
    assert run("verify", path, "--solution", "u=x^2", "--solution", "v=x").exit_code == 1
