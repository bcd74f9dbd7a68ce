"""Saved solutions: exact, atomic, and refused clearly when damaged."""

import json
import os
import pickle
from pathlib import Path

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import legsym
from legsym import LegsymError, Problem, ProblemError, load_solution
from legsym.methods.solution.storage import checksum

VERSION_1 = Path(__file__).parents[1] / "data" / "solution-version-1.json"
CELL = ("curves", "y", "cells", 0)


def edited(folder, keys, value):
    """The version 1 file with one value replaced, and a checksum that hides the change."""
    data = holder = json.loads(VERSION_1.read_text())
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = value
    path = folder / "edited.json"
    path.write_text(json.dumps(data | {"sha256": checksum(data)}))
    return path


def test_a_file_of_version_1_loads():
    """D^(1/2) y = y(x - 1) with history 1 has y = 1 + 2 sqrt(x / pi) + max(x - 1, 0)."""
    solution = load_solution(VERSION_1)
    assert (solution.problem.name, solution.digits) == ("Half-order delay", 20)
    with mpmath.workdps(40):
        for x in map(mpmath.mpf, ["0", "1e-12", "0.5", "1", "1.000000000001", "2"]):
            error = abs(solution(x) - 1 - 2 * mpmath.sqrt(x / mpmath.pi) - max(x - 1, 0))
            assert error <= solution.error_estimate < 1e-20


@pytest.mark.parametrize(
    "make",
    [
        lambda: legsym.solve(Problem("D(y(x), 1/sqrt(2)) = I*y(x)", ("1/3", "1/2"), ["y(1/3) = 1"]), 8),
        lambda: legsym.collocate(Problem(["u' = v", "v' = -u"], (0, "pi"), ["u(0) = 0", "v(0) = 1"]), 2, 4),
    ],
)
def test_saving_and_pickling_lose_no_bit(make, tmp_path):
    solution = make()
    solution.save(tmp_path / "saved.json")
    for twin in (load_solution(tmp_path / "saved.json"), pickle.loads(pickle.dumps(solution))):
        assert twin(["1/3", "0.4", "1/2"]) == solution(["1/3", "0.4", "1/2"])
        assert (twin.problem, twin.report) == (solution.problem, solution.report)
        assert twin.error_estimate == solution.error_estimate
    assert os.listdir(tmp_path) == ["saved.json"]


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "saved.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ProblemError, match="No space left"):
        load_solution(VERSION_1).save(path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["saved.json"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_layout_and_encoding_do_not_matter(tmp_path, encoding):
    text = json.dumps(json.loads(VERSION_1.read_text()), indent=4, sort_keys=True)
    (tmp_path / "other.json").write_text(text, encoding=encoding, newline="\r\n")
    assert load_solution(tmp_path / "other.json")(1) == load_solution(VERSION_1)(1)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:2000], "cut short"),
        (lambda text: text.replace('"0x1', '"0x2', 1), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "upgrade legsym"),
        (lambda text: "", "not a saved solution"),
        (lambda text: "[" * 100_000, "not a saved solution"),
        (lambda text: 'equation = "y\' = y"', "not a saved solution"),
    ],
)
def test_damaged_and_newer_files(tmp_path, damage, cause):
    (tmp_path / "bad.json").write_text(damage(VERSION_1.read_text()))
    with pytest.raises(ProblemError, match=cause):
        load_solution(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (("problem", "equation"), "__import__('os').getcwd()"),
        (("problem", "interval"), ["0", "1"]),
        (("problem", "interval"), ["0", "3"]),
        (("curves", "y", "bits"), 10**9),
        ((*CELL, "width"), "0x1p+999999999999"),
        ((*CELL, "exponents", 0), "1/0"),
        ((*CELL, "coefficients", 0), "0x1p+999999999999"),
        ((*CELL, "coefficients"), []),
        (("error_estimates", "y"), "-0x1p+0"),
        (("report", "singular_points"), ["nan"]),
    ],
)
def test_inconsistent_content(tmp_path, keys, value):
    with pytest.raises(ProblemError, match="damaged"):
        load_solution(edited(tmp_path, keys, value))


def paths_in(data, prefix=()):
    entries = data.items() if isinstance(data, dict) else list(enumerate(data))[:2] if isinstance(data, list) else ()
    return [path for key, value in entries for path in [(*prefix, key), *paths_in(value, (*prefix, key))]]


JSON_VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.from_regex(r"-?0x[0-9a-f]{1,3}p[-+][0-9]{1,9}|-?[0-9]{1,3}/[0-9]|nan|inf", fullmatch=True),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.sampled_from(paths_in(json.loads(VERSION_1.read_text()))), JSON_VALUES)
def test_any_content_gives_a_solution_or_a_clear_error(tmp_path_factory, keys, value):
    try:
        solution = load_solution(edited(tmp_path_factory.getbasetemp(), keys, value))
        assert len(solution.text([0, 0.5, 2])) == 3 and str(solution) and solution._repr_html_()
    except LegsymError as error:
        assert str(error)
