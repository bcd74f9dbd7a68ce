"""A limit on the processor time spent reading.

SymPy simplifies as it builds, and on some short texts, such as jacobi(100, pi, E, x), it hardly ends.
No limit on size catches them all. A signal cannot be used off the main thread, so a second thread interrupts this one.
"""

import ctypes
import os
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from legsym.errors import ProblemError
from legsym.precision import LOCK
from legsym.problem.sizes import sympy_faults

DEFAULT_SECONDS = 5.0
SETTING = "LEGSYM_READ_SECONDS"

_POLL_SECONDS = 0.25

Result = TypeVar("Result")


class _Overdue(BaseException):
    """Like KeyboardInterrupt, this passes through handlers of Exception."""


def guarded(reading: Callable[[], Result]) -> Result:
    """Run `reading` with other threads kept out. Whatever goes wrong in it becomes a ProblemError."""
    seconds, reader = _allowed_seconds(), ctypes.c_ulong(threading.get_ident())
    finished, deciding = threading.Event(), threading.Lock()

    def watch(deadline: float) -> None:
        while not finished.wait(_POLL_SECONDS):
            with deciding:
                if time.process_time() > deadline and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(reader, ctypes.py_object(_Overdue))
                    deadline = time.process_time() + 1

    try:
        with LOCK:
            try:
                threading.Thread(target=watch, args=(time.process_time() + seconds,), daemon=True).start()
                with sympy_faults():
                    return reading()
            finally:
                with deciding:
                    finished.set()
    except ProblemError as error:
        raise ProblemError(str(error)) from None  # without the reader's private classes and long traceback
    except _Overdue:
        finished.set()
        raise ProblemError(
            f"the formulas are too complex to read within {seconds:g} s, the limit: simplify them, "
            f"or raise the limit with the environment variable {SETTING}"
        ) from None


def _allowed_seconds() -> float:
    setting = os.environ.get(SETTING) or DEFAULT_SECONDS
    try:
        if float(setting) > 0:
            return float(setting)
    except ValueError:
        pass
    raise ProblemError(f"{SETTING} must be a positive number of seconds, not {setting!r}")
