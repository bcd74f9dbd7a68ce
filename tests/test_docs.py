"""Every example in the README and the manual runs, and prints what the page says."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest

import legsym

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)[ ]*(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_python(source, namespace, page):
    if ">>>" not in source:
        exec(compile(source, page.name, "exec"), namespace)
        return
    example = doctest.DocTestParser().get_doctest(source, namespace, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example, clear_globs=False).failed == 0
    namespace.update(example.globs)


def run_console(source):
    for entry in re.split(r"^\$ ", source, flags=re.MULTILINE)[1:]:
        line, *shown = entry.splitlines()
        words = shlex.split(line, comments=True)
        assert words[0] == "legsym", f"only legsym commands can be checked: {line}"
        words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
        status = re.search(r"# exit status (\d+)", line)
        done = subprocess.run([sys.executable, "-m", *words], capture_output=True, encoding="utf-8")
        assert done.returncode == (int(status[1]) if status else 0), f"{line}\n{done.stderr}"
        if target:
            Path(target).write_text(done.stdout, encoding="utf-8")
        output = " ".join((done.stdout + done.stderr).split())
        for expected in shown:
            pattern = ".*".join(re.escape(part) for part in " ".join(expected.split()).split("..."))
            assert re.search(pattern, output), f"{line}\nlacks: {expected}\n{done.stdout}{done.stderr}"


def run_toml(source):
    named = re.match(r"# (\S+\.toml)", source)
    path = Path(named[1] if named else "unnamed.toml")
    path.write_text(source, encoding="utf-8")
    assert legsym.load(path).unknowns


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONUTF8", "1")
    namespace = {}
    with mpmath.workdps(15):
        for language, name, source in BLOCK.findall(page.read_text(encoding="utf-8")):
            if name:
                Path(name).write_text(source, encoding="utf-8")
            elif language == "python":
                run_python(source, namespace, page)
            elif language == "console":
                run_console(source)
            elif language == "toml":
                run_toml(source)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\[[^\]\n]*\]\((?!https?:|#)([\w./-]+)(?:#[^)]*)?\)", re.sub(r"`[^`\n]*`", "", text))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in legsym.__all__ if f"`{name}`" not in page] == []


def class_rows():
    lines = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8").splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.endswith(("| yes |", "| no |"))]
    return [pytest.param(*row[1:4], row[5] == "yes", id=row[0]) for row in rows]


@pytest.mark.parametrize(("equations", "given", "solutions", "has_scheme"), class_rows())
def test_the_table_of_classes_is_true(equations, given, solutions, has_scheme):
    def parts(cell):
        return [part for part in cell.removeprefix("history ").strip("`").split("; ") if part]

    keys = {"history": parts(given)[0]} if given.startswith("history") else {"conditions": parts(given)}
    problem = legsym.Problem(parts(equations), interval=(0, 1), **keys)
    truth = dict(zip(problem.unknowns, parts(solutions), strict=True))
    assert legsym.verify(problem, truth).verdict == "proved"
    results = [legsym.solve(problem, 10)]
    if has_scheme:
        results.append(legsym.collocate(problem, k=1, M=4, digits=10))
        assert len(legsym.derive(problem, k=1, M=4).coefficients) == 4 * len(truth)
    else:
        for method in (legsym.collocate, legsym.derive):
            with pytest.raises(legsym.ProblemError, match="use solve"):
                method(problem, k=1, M=4)
    assert all(result[name].error(truth[name], "max") < 1e-10 for result in results for name in truth)
