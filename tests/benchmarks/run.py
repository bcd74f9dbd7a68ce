"""Times legsym and its peers in one run, checks every answer, and prints the tables of docs/speed.md.

Usage: python tests/benchmarks/run.py [--plot FILE]
"""

import argparse
import math
import platform
import resource
import sys
from dataclasses import replace
from fractions import Fraction
from functools import partial

import mpmath
import peers
from problems import DELAY, EXAMPLE_4, FORCED, OSCILLATION, PENDULUM, RELAXATION, VOLTERRA
from timing import timed

import legsym


def require_right(case, digits, value):
    error = case.error(value, digits)
    if not error <= mpmath.mpf(10) ** -digits * max(1, abs(value)):
        sys.exit(f"WRONG: {case.equation} at {digits} digits is off by {mpmath.nstr(error, 2)}")


def checked(*runs):
    """The times of runs, each a case and its digits."""
    outcomes = timed(*(partial(case.value, digits) for case, digits in runs))
    for (case, digits), (value, _) in zip(runs, outcomes, strict=True):
        require_right(case, digits, value)
    return [seconds for _, seconds in outcomes]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def against_peers():
    heading("problem", "peer", "its error", "its time", "legsym's digits", "its time", "peer / legsym", "target")
    pycaputo = peers.pycaputo_relaxation
    for name, case, peer, task, digits, target in [
        ("relaxation", RELAXATION, "pycaputo", pycaputo, 50, "5"),
        ("pendulum", PENDULUM, "odefun", partial(peers.odefun_pendulum, 50), 50, "5"),
        ("pendulum", PENDULUM, "odefun", partial(peers.odefun_pendulum, 100), 100, "above the last"),
        ("delay", DELAY, "jitcdde", peers.jitcdde_delay, 30, "3"),
        ("Volterra", VOLTERRA, "voles", peers.voles_volterra, 16, "0.2"),
        ("Example 4, order 1/2", EXAMPLE_4[Fraction(1, 2)], "pycaputo on relaxation", pycaputo, 50, "0.5"),
        ("Example 4, order 9/10", EXAMPLE_4[Fraction(9, 10)], "pycaputo on relaxation", pycaputo, 30, "0.2"),
    ]:
        (answer, theirs), (value, ours) = timed(task, partial(case.value, digits))
        require_right(case, digits, value)
        error = mpmath.nstr((RELAXATION if task is pycaputo else case).error(answer), 1, min_fixed=0, max_fixed=0)
        error = error.replace(".0e", "e")
        row(name, peer, error, f"{theirs:.3g} s", digits, f"{ours:.3g} s", f"{theirs / ours:.3g}", target)


def growth():
    heading("problem", "size", "time", "larger size", "time", "ratio for ten times the size", "at most")
    for name, case, end, limit in [
        ("pendulum", PENDULUM, 2, 15),
        ("pendulum", PENDULUM, 20, 15),
        ("delay", DELAY, 5, 15),
        ("Volterra", VOLTERRA, 10, 15),
        ("relaxation", RELAXATION, 1, 30),
        ("oscillation of order 3/2", OSCILLATION, 20, 30),
        ("forced relaxation", FORCED, 30, 30),
    ]:
        small, large = checked((replace(case, end=end), 30), (replace(case, end=10 * end), 30))
        row(name, f"[0, {end}]", f"{small:.3g} s", f"[0, {10 * end}]", f"{large:.3g} s", f"{large / small:.3g}", limit)
    for name in ("example-4-differentiated", "example-3"):
        collocation_growth(name, legsym.example(name), "paper", 15)
    fractional = legsym.Problem(
        "D(y(x), 1/2) = 6x^(5/2)/gamma(7/2) + x^3 - y", interval=(0, 1), conditions="y(0) = 0", exact="x^3"
    )
    collocation_growth("order 1/2, Gauss points", fractional, "gauss", 30)


def collocation_growth(name, problem, points, limit):
    """The cells come in powers of two, so the ratio for 16 times as many is scaled to 10."""
    (coarse, small), (fine, large) = timed(*(partial(legsym.collocate, problem, k, 3, points=points) for k in (6, 10)))
    if not fine.error() < coarse.error() / 10:
        sys.exit(f"WRONG: collocate does not converge on {name}")
    ratio = (large / small) ** math.log(10, 16)
    row(f"collocate, {name}", "32 cells", f"{small:.3g} s", "512 cells", f"{large:.3g} s", f"{ratio:.3g}", limit)


def precision_and_evaluation():
    heading("problem", "30 digits", "300 digits", "exponent")
    for name, case in [("relaxation", RELAXATION), ("pendulum", PENDULUM), ("Volterra", VOLTERRA)]:
        low, high = checked((case, 30), (case, 300))
        row(name, f"{low:.3g} s", f"{high:.3g} s", f"{math.log10(high / low):.2f}")
    solution = legsym.solve(legsym.example("example-4").with_parameters(alpha="9/10"))
    points = [3 * k / 9999 for k in range(10_000)]
    [(_, seconds)] = timed(partial(solution, points), rounds=3)
    print(f"\nExample 4 of order 9/10 at 10,000 points: {seconds:.3g} s")


def plot(path):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained", sharey=True)
    for axes, (title, case, peer, task, settings) in zip(
        panels.flat,
        [
            ("$D^{1/2} y = -y$", RELAXATION, "pycaputo", peers.pycaputo_relaxation, (60, 250, 1000, 4000)),
            (r"$y'' = -\sin y$", PENDULUM, "mpmath.odefun", peers.odefun_pendulum, (10, 20, 35, 50, 75)),
            ("$y' = -y(x - 1)$", DELAY, "jitcdde", peers.jitcdde_delay, (1e-6, 1e-10, 1e-14)),
            (r"$y' = 1 - 2y - 5\int_0^x y$", VOLTERRA, "voles", peers.voles_volterra, (3, 10, 30, 100)),
        ],
        strict=True,
    ):
        asked = (8, 16, 30, 50, 75, 100)
        axes.semilogx(checked(*((case, digits) for digits in asked)), asked, "o-", label="legsym, digits confirmed")
        runs = timed(*(partial(task, setting) for setting in settings))
        reached = [-float(mpmath.log10(case.error(value))) for value, _ in runs]
        axes.semilogx([seconds for _, seconds in runs], reached, "s-", label=f"{peer}, digits right")
        axes.set(title=title, xlabel="seconds", xlim=(3e-4, 30))
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", fontsize="small")
    for axes in panels[:, 0]:
        axes.set_ylabel("digits")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE", help="also draw digits against time")
    arguments = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.machine()}")
    against_peers()
    growth()
    precision_and_evaluation()
    print(
        f"Peak memory of this run, peers included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )
    if arguments.plot:
        plot(arguments.plot)


if __name__ == "__main__":
    main()
