"""Problem files as editors save them."""

import re

import pytest

import legsym
from legsym import Problem, ProblemError, example, load
from legsym.problem.files import open_problem

TEXT = """name = "Größe"
equation = "D(y(x), alpha) = x² × y(x - 0.1)"
interval = [0, 1.9]
history = "1"
conditions = ["y(0) = 2"]

[parameters]
alpha = 0.1234567890123456789012345
"""
CLEAN = Problem(
    "D(y(x), alpha) = x^2*y(x - 1/10)",
    (0, "19/10"),
    ["y(0) = 2"],
    history=1,
    parameters={"alpha": "1234567890123456789012345/10^25"},
    name="Größe",
)


def loaded(folder, content):
    path = folder / "problem.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    assert loaded(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        re.sub(r"(?m)^\[?\w+", lambda key: key[0].upper(), TEXT),
        TEXT.replace('["y(0) = 2"]', '"y(0) = 2"'),
        TEXT.replace('"D(y(x), alpha) = x² × y(x - 0.1)"', '"""\nD(y(x), alpha)\n  = x²\n  × y(x - 0.1)\n"""'),
        TEXT.replace("alpha = 0", '"α" = 0'),
        TEXT.replace(" = ", "\xa0=\xa0"),
        TEXT.replace("ö", "o\u0308"),
        re.sub(r'"(.*)"', r"“\1”", TEXT),
        f"```toml\n{TEXT}```\n",
        TEXT.encode().replace("ö".encode(), "ö".encode("cp1252")),
    ],
    ids=["capitals", "no list", "lines", "greek key", "nbsp", "decomposed", "curly", "fence", "stray byte"],
)
def test_other_spellings(tmp_path, content):
    assert loaded(tmp_path, content) == CLEAN


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (TEXT.replace("history", "histroy"), "unknown key histroy; did you mean history?"),
        (TEXT.replace("name", "Interval"), "the key interval is given twice"),
        (TEXT + 'exact = "x"', "the key exact stands under [parameters]"),
        (TEXT + "beta = 1/2", 'as in alpha = "1/2"'),
        (TEXT + "beta = 0,5", "write a decimal with a point"),
        (TEXT + "beta =", "this key has no value"),
        (TEXT + "beta = nan", "not a finite number"),
        (TEXT + "beta = 2024-01-01", "parameter beta"),
        (TEXT + "beta = 1e999999999", "too large"),
        (TEXT + "beta = " + "9" * 5000, "too large"),
        (TEXT + "beta = " + "[" * 5000, "nested too deeply"),
        (TEXT + 'guess = "x', 'goes between """ and """'),
        (TEXT.replace("x²", "k") + "K = 1", "unknown name k; did you mean K?"),
        ("", "the equation is missing"),
        ("#" * 1_000_001, "the limit is 1 MB"),
        (b"PK\x03\x04", "not a text file"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_faults_name_the_file_and_the_cause(tmp_path, content, says):
    with pytest.raises(ProblemError, match=f"problem.toml.*{re.escape(says)}"):
        loaded(tmp_path, content)


def test_saving_and_loading(tmp_path):
    CLEAN.save(tmp_path / "saved.toml")
    assert open_problem(tmp_path / "saved.toml") == CLEAN
    with pytest.raises(ProblemError, match="no such file; did you mean saved.toml?"):
        load(tmp_path / "svaed.toml")
    with pytest.raises(ProblemError, match="cannot read"):
        load(tmp_path)


def test_examples_open_by_name():
    assert open_problem("example-2") == example("example-2")
    with pytest.raises(ProblemError, match="no example example2; did you mean example-2?"):
        open_problem("example2")


@pytest.mark.parametrize(
    "text",
    [
        'equation = "D^α y = -y + 1"\ninterval = [−1,\xa01]\nconditions = "y(−1) = 0"\n[parameters]\nα = 0.5\n',
        'equation = "D^alpha y =\n  -y\n  + 1"\ninterval = [-1, 1]\nconditions = "y(-1) = 0"\nparameters.alpha = 0.5',
    ],
)
def test_what_is_nearly_toml_is_read(text, tmp_path):
    (tmp_path / "near.toml").write_text(text, "utf-8")
    clean = legsym.Problem("D(y, alpha) = 1 - y", (-1, 1), "y(-1) = 0", parameters={"alpha": "1/2"})
    assert legsym.load(tmp_path / "near.toml") == clean


def test_an_open_quotation_mark_does_not_swallow_a_key(tmp_path):
    (tmp_path / "open.toml").write_text('name = "A\nhistory = 1"\nequation = "y = 1"\ninterval = [0, 1]')
    with pytest.raises(legsym.ProblemError, match="close the quotation marks"):
        legsym.load(tmp_path / "open.toml")
