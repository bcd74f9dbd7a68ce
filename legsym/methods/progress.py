"""Progress of a long computation, shown on standard error or passed to a callback."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from legsym.errors import ProblemError

Progress = Callable[[str, float], None]

DELAY_SECONDS = 1.0


@contextmanager
def reporting(progress: bool | Progress | None) -> Iterator[Progress]:
    """A function that takes the text of a stage and the fraction done.

    None shows a bar on a terminal or in a notebook, once the work has run for a second. True always shows one,
    False never does, and a callable is used as it is.
    """
    if callable(progress):
        yield progress
    elif progress not in (None, True, False):
        raise ProblemError(f"progress must be True, False, None or a function, not {progress!r}")
    elif progress or (progress is None and (_in_notebook() or _on_terminal())):
        bar = _Bar(0 if progress else DELAY_SECONDS)
        try:
            yield bar.update
        finally:
            bar.close()
    else:
        yield lambda stage, fraction: None


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


class _Bar:
    """Appears after `delay` seconds, even in the middle of one long stage, and leaves nothing behind."""

    def __init__(self, delay: float) -> None:
        self._latest = ("working", 0.0)
        self._display: _TerminalBar | _NotebookBar | _Lines | None = None
        self._lock = threading.Lock()
        self._timer = threading.Timer(delay, self._open)
        self._timer.daemon = True
        if delay:
            self._timer.start()
        else:
            self._open()

    def _open(self) -> None:
        with self._lock:
            self._display = _NotebookBar() if _in_notebook() else _TerminalBar() if _on_terminal() else _Lines()
            self._display.show(*self._latest)

    def update(self, stage: str, fraction: float) -> None:
        with self._lock:
            self._latest = stage, min(1.0, max(0.0, fraction))
            if self._display:
                self._display.show(*self._latest)

    def close(self) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._display:
            self._display.close()


class _TerminalBar:
    def __init__(self) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=1)
        self._bar.start()

    def show(self, stage: str, fraction: float) -> None:
        self._bar.update(self._task, description=stage, completed=fraction)

    def close(self) -> None:
        self._bar.stop()


class _NotebookBar:
    """A display that is updated in place. Unlike rich's, it needs no ipywidgets."""

    def __init__(self) -> None:
        from IPython.display import display

        self._handle: Any = display({"text/plain": ""}, raw=True, display_id=True)
        self._shown = ""

    def show(self, stage: str, fraction: float) -> None:
        filled = round(30 * fraction)
        line = f"{'█' * filled}{'░' * (30 - filled)} {fraction:4.0%}  {stage}"
        if line != self._shown:
            self._shown = line
            self._handle.update({"text/plain": line}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)


class _Lines:
    """For a log file: one line for each stage."""

    def __init__(self) -> None:
        self._stage = ""

    def show(self, stage: str, fraction: float) -> None:
        if stage != self._stage:
            self._stage = stage
            print(f"{fraction:4.0%} {stage}", file=sys.stderr)

    def close(self) -> None:
        sys.stderr.flush()
