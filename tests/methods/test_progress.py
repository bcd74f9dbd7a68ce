import io
import sys

import pytest

from legsym import ProblemError
from legsym.methods import progress
from legsym.methods.progress import reporting


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_callable_is_passed_through():
    with reporting(print) as report:
        assert report is print


@pytest.mark.parametrize(("choice", "shown"), [(None, False), (False, False), (True, True)])
def test_a_pipe_gets_progress_only_on_request(capsys, choice, shown):
    with reporting(choice) as report:
        report("checking", 0.5)
    output = capsys.readouterr()
    assert output.out == "" and ("50% checking" in output.err) == shown


@pytest.mark.parametrize(("delay", "shown"), [(3600, False), (0, True)])
def test_a_terminal_gets_a_bar_after_the_delay_and_its_cursor_back(monkeypatch, delay, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.raises(KeyboardInterrupt), reporting(None) as report:
        report("cell [3]", 0.5)
        raise KeyboardInterrupt
    assert ("cell [3]" in terminal.getvalue()) == ("\x1b[?25h" in terminal.getvalue()) == shown


def test_other_values_are_refused():
    with pytest.raises(ProblemError, match="progress must be"), reporting("yes"):
        pass
