import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def output_kinds(notebook):
    """For each code cell, the richest types that it shows. A progress bar, once cleared, is empty plain text."""
    return [
        sorted({kind for output in cell.outputs for kind in output.get("data", {}) if kind != "text/plain"})
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


@each_notebook
def test_it_runs_without_warnings_and_shows_what_was_committed(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # it would keep the kernel from showing plots
    committed, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert not [output for cell in fresh.cells for output in cell.get("outputs", ()) if output.get("name") == "stderr"]
    assert any(output_kinds(committed)) and output_kinds(fresh) == output_kinds(committed)


@each_notebook
def test_it_names_no_folder_of_the_machine_that_ran_it(path):
    assert not re.search(
        r"""[\s"'(](/(home|tmp|usr|Users|work|root)/|[A-Z]:\\\\)|site-packages""", path.read_text("utf-8")
    )
