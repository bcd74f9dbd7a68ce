"""paper_recomputed.csv holds the paper's 54 errors from an independent implementation, run at 50 digits."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import legsym
from legsym.cli import app


@pytest.fixture(scope="module")
def tables():
    return legsym.paper_tables()


@pytest.fixture(scope="module")
def printed(tables):
    return json.loads(tables.render("json"))


def place(record):
    return int(record["table"]), int(record["M"]), int(record["k"]), record["x"] or None


def test_all_54_errors_match_an_independent_computation(printed):
    rows = csv.DictReader(Path(__file__).with_name("paper_recomputed.csv").read_text().splitlines())
    expected = {place(row): float(row["recomputed"]) for row in rows}
    assert len(expected) == len(printed["entries"]) == 54
    assert {place(e): float(e["computed"]) for e in printed["entries"]} == pytest.approx(expected, rel=1e-5, abs=0)


def test_three_errors_are_misprinted_in_the_last_place(printed):
    differing = {place(entry): entry["verdict"] for entry in printed["entries"] if not entry["agrees"]}
    misprints = [(1, 5, 2, None), (2, 3, 6, None), (3, 10, 1, "1.8")]
    assert differing == dict.fromkeys(misprints, "differs in the last place")


def test_two_ratios_follow_neither_from_the_true_errors_nor_from_the_printed(printed):
    assert len(printed["ratios"]) == 35
    wrong = [
        (place(ratio), ratio["printed"], ratio["computed"][:4]) for ratio in printed["ratios"] if not ratio["agrees"]
    ]
    assert wrong == [((1, 3, 6, None), "2.19", "2.12"), ((4, 3, 6, None), "1.88", "1.87")]


def test_every_format_holds_the_four_tables(tables):
    assert tables.render("latex").count(r"\toprule") == tables._repr_html_().count("<table>") == 4
    assert len(tables.render("csv").splitlines()) == 1 + 54 + 35


def test_the_command_shows_each_figure_beside_the_printed_one(tables, monkeypatch):
    monkeypatch.setattr("legsym.report.tables.paper.paper_tables", lambda jobs: tables)  # computed once is enough
    result = CliRunner().invoke(app, ["paper"])
    assert result.exit_code == 0
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "20 1 0.6 3.33122e-21 3.33e-21" in lines
    assert "10 1 1.8 1.77885e-07 1.79e-07 differs" in lines
    assert "Of 54 errors, 51 agree to the digits printed, 3 differ." in lines
