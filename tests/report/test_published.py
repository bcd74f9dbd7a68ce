"""The errors are those of the paper's Tables 1 and 3."""

import json

import pytest
from typer.testing import CliRunner

import legsym
from legsym import Problem, ProblemError, example
from legsym.cli import app

PARABOLA = Problem("y' = 2x", interval=(0, 1), conditions=["y(0) = 0"], exact="x^2")


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "published.csv").write_text(text, encoding)
        return tmp_path / "published.csv"

    return write


def figures(table):
    return {(c.entry.M, c.entry.k, c.quantity, float(c.printed), c.agrees) for c in table.checks}


@pytest.mark.parametrize(
    "text",
    [
        "k,M,error,ratio\n1,3,3.23e-01,\n2,3,1.99e-01,1.63\n1,4,5.53e-02,-\n2,4,4.73e-02,1.17\n",
        "Table 1\n\nM;K;L2-Error;Ratio\n3;1;3,23E-01;---\n;2;1,99D-01;1,63\n\n4;1;5,53×10^-2;—\n;2;0,0473;1,17\n",
        "k,M=3,ratio,M = 4,ratio\n1,3.23e-01,,5.53e-02,\n2,1.99e-01,1.63,4.73e-02,1.17\n",
        "$k$,$L^2$-Error (M=3),Ratio,4,Ratio\n1,3.23e-01,,5.53e-02,\n2,1.99e-01,1.63,4.73e-02,1.17\n",
        ",$M=3$,,,$M=4$,\n$k$,$L^2$-Error,Ratio,,$L^2$-Error,Ratio\n"
        "1,3.23e-01,---,,5.53e-02,---\n2,1.99e-01,1.63,,4.73e-02,1.17\n",
        "Table 1\nk;M=3;;M=4;\n;Error;Ratio;Error;Ratio\n1;0,323;;0,0553;\n2;0,199;1,63;0,0473;1,17\n",
        "M,3,,4\nk,error,ratio,error,ratio\n-,[m],-,[m],-\n1,0.323,,0.0553,\n2,0.199,1.63,0.0473,1.17\n",
        ",Error,,Ratio\nk,M=3,M=4,M=3,M=4\n1,0.323,0.0553,,\n2,0.199,0.0473,1.63,1.17\n",
        "k,error,ratio,error,ratio\n,(M=3),,(M=4),\n1,0.323,,0.0553,\n2,0.199,1.63,0.0473,1.17\n",
        "k,M,error,ratio,CPU\n-,-,m,-,s\n1,3,0.323,,1\n2,3,0.199,1.63,1\n1,4,0.0553,,1\n2,4,0.0473,1.17,1\n",
        "k,M,error,ratio\n,,m,\n1,3,0.323,\n2,3,0.199,1.63\n1,4,0.0553,\n2,4,0.0473,1.17\n",
        "Table 1, M=5\nk,M,error,ratio\n1,3,0.323,\n2,3,0.199,1.63\n1,4,0.0553,\n2,4,0.0473,1.17\n",
        "L2 errors\nk,M=3,ratio,M=4,ratio\n1,0.323,,0.0553,\n2,0.199,1.63,0.0473,1.17\n",
        "M\tk=1\tk=2\tratio\tCPU time\n3\t3.23e-01\t1.99e-01\t1.63\t2 s\n4\t5.53e-02\t4.73e-02\t1.17\t3 s\n",
    ],
)
def test_every_layout_gives_the_same_figures(file, text):
    assert figures(legsym.table(example("example-2"), against=file(text, "utf-16"))) == {
        (3, 1, "error", 0.323, True),
        (3, 2, "error", 0.199, True),
        (3, 2, "ratio", 1.63, True),
        (4, 1, "error", 0.0553, True),
        (4, 2, "error", 0.0473, True),
        (4, 2, "ratio", 1.17, True),
    }


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.2", "agrees"),
        ("1.83e-1", "agrees"),
        ("0.18257418583505537115", "agrees"),
        ("0.18257418583505537116", "differs in the last place"),
        ("1.82e-1", "differs in the last place"),
        ("1.830e-1", "differs"),
        ("1.83e-2", "differs"),
        ("0", "differs"),
        ("0.00e+00", "differs"),
    ],
)
def test_agreement_is_to_the_digits_printed(file, printed, verdict):
    """The error is that of x against x^2: 1/sqrt(30) = 0.182574185835055371152..."""
    table = legsym.table(PARABOLA, 1, 2, points="gauss", against=file(f"error\n{printed}\n"))
    assert [check.verdict for check in table.checks] == [verdict]
    assert table.agrees == (verdict == "agrees")


def test_norms_orders_and_a_ratio_of_rounded_errors(file):
    text = "k,L2 error,ratio,max error,order\n1,0.18,,0.25,\n2,0.046,3.91,0.0625,2.00\n"
    table = legsym.table(PARABOLA, M=2, points="gauss", against=file(text))
    assert {(check.entry.norm, check.quantity, check.verdict) for check in table.checks} == {
        ("L2", "error", "agrees"),
        ("L2", "ratio", "follows from the printed errors"),
        ("max", "error", "agrees"),
        ("max", "order", "agrees"),
    }


def test_a_table_of_its_own_reads_back(file):
    problem = example("example-3")
    own = legsym.table(problem, "1..2", 3, norm="H1", at=["1/3"], parameters={"alpha": [2]})
    checked = legsym.table(problem, against=file(own.render("csv")))
    assert checked.agrees and len(checked.checks) == 8


def test_figures_outside_the_request_are_reported_as_left_out(file):
    table = legsym.table(example("example-2"), 1, 3, against=file("k,M,error\n1,3,3.23e-1\n2,3,9.99\n"))
    assert len(table.checks) == 1 and "not checked: 1" in repr(table)


@pytest.mark.parametrize(("k", "checked"), [("1..6", 3), (3, 1)])
def test_a_ratio_is_taken_over_the_published_step_or_not_at_all(file, k, checked):
    table = legsym.table(PARABOLA, k, 2, points="gauss", against=file("k,error,ratio\n1,0.183,\n3,0.0114,16.0\n"))
    assert table.agrees and len(table.checks) == checked


@pytest.mark.parametrize(("figure", "status"), [("1.78e-07", 0), ("1.79e-07", 1)])
def test_the_command_fails_when_a_figure_differs(file, figure, status):
    path = file(f"x,M=10\n0.0,0.00e+00\n1.8,{figure}\n")
    arguments = ["table", "example-4-differentiated", "-k", "1", "--against", str(path), "--format", "json"]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == status
    assert [check["agrees"] for check in json.loads(result.stdout)["checks"]] == [True, status == 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,3,3.23e-1\n", "header"),
        ("k,M,error\n1,3,-\n", "no figures"),
        ("M=3,M=4\nk,error,error\n1,0.3,0.05\n", "two columns"),
        (",Method A,Method B\nk,M=3,M=3\n1,0.3,0.05\n", "two columns"),
        ("k,M,error\n-,-,(×10^-1)\n1,3,3.23\n", "scale"),
        ("k,error\n1,3.23e-1\n", "does not say what M is"),
        ("k,M,error\n1,3,big\n", "line 2"),
        ("k,M,error\n1.5,3,0.1\n", "line 2"),
        ("k,M,error\n1,3,0.1,7\n", "line 2"),
        ("k,M,x,error\n1,3,5,0.1\n", "outside the interval"),
        ("k,M,relative error\n1,3,0.1\n", "header"),
    ],
)
def test_a_file_that_is_unclear_is_refused(file, text, message):
    with pytest.raises(ProblemError, match=message):
        legsym.table(example("example-2"), against=file(text))


def test_the_columns_of_another_method_are_left_out(file):
    text = ",Present method,,Method of Saeed,\nx,M=10,M=20,M=10,M=20\n0.6,1.21e-08,3.33e-21,1.46e-05,2.13e-13\n"
    table = legsym.table(example("example-4-differentiated"), k=1, against=file(text))
    assert table.agrees and len(table.checks) == 2 and "Method of Saeed M=20" in repr(table)
