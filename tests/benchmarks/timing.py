"""Timing with no help from an earlier solve."""

import gc
import math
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


def timed(*tasks, rounds=25, seconds=12):
    """Each task's result and shortest time. Tasks take turns, so that a change in the machine's speed meets them all.

    The first round pays for late imports. No further round begins after `seconds`.
    """
    results, shortest = [None] * len(tasks), [math.inf] * len(tasks)
    deadline = time.perf_counter() + seconds
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            forget_everything()
            began = time.perf_counter()
            results[index] = task()
            shortest[index] = min(shortest[index], time.perf_counter() - began)
        if time.perf_counter() > deadline:
            break
    return list(zip(results, shortest, strict=True))
