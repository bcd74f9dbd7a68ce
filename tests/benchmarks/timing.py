"""Timing with no help from an earlier solve."""

import gc
import sys
import time

import flint
from sympy.core.cache import clear_cache


def forget_everything():
    """Empty the caches of legsym, SymPy and FLINT."""
    for name, module in list(sys.modules.items()):
        if name.startswith("legsym."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
    clear_cache()
    flint.ctx.cleanup()
    gc.collect()


def timed(task, repeats=5):
    """The task's result and its shortest time. The first call pays for late imports; a slow task is not repeated."""
    times = []
    while len(times) < repeats and sum(times) < 12:
        forget_everything()
        began = time.perf_counter()
        result = task()
        times.append(time.perf_counter() - began)
    return result, min(times)
