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
