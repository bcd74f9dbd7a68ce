"""Other solvers on the benchmark's problems. Each function returns the solution's value at the interval's end."""

import contextlib
import tempfile
import warnings

import jitcdde
import mpmath
import numpy as np
import voles
from pycaputo.controller import make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import Trapezoidal
from pycaputo.stepping import evolve


def pycaputo_relaxation(steps=4000):
    method = Trapezoidal(
        ds=(CaputoDerivative(0.5),),
        control=make_graded_controller(0.0, 1.0, nsteps=steps, r=2),
        source=lambda x, y: -y,
        source_jac=lambda x, y: -np.ones_like(y),
        y0=(np.array([1.0]),),
    )
    *_, last = (event for event in evolve(method, dtinit=1 / steps**2) if isinstance(event, StepCompleted))
    return float(last.y[0])


def odefun_pendulum(digits):
    assert mpmath.libmp.BACKEND == "gmpy", "install gmpy2, so that mpmath runs at its best"
    with mpmath.workdps(digits):
        return mpmath.odefun(lambda x, y: [y[1], -mpmath.sin(y[0])], 0, [1, 0])(2)[0]


def jitcdde_delay(tolerance=1e-14):
    # jitcdde compiles with setuptools, which would read a pyproject.toml in the current folder.
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):
        warnings.simplefilter("ignore")
        solver = jitcdde.jitcdde([-jitcdde.y(0, jitcdde.t - 1)], max_delay=1, verbose=False)
        solver.constant_past([1.0])
        solver.compile_C(simplify=False)
        solver.set_integration_parameters(atol=tolerance, rtol=tolerance, min_step=1e-17)
        for _ in range(5):  # each call ends on the next breaking point
            state = solver.step_on_discontinuities()
        return float(state[0])


def voles_volterra(cells=100):
    _, function = voles.function_solve_VIDE(
        kernel=lambda lag: np.full_like(lag, -5.0, dtype=float),
        a=lambda x: -2.0,
        g=lambda x: 1.0,
        soln_init_value=0.0,
        mesh_breakpoints=np.linspace(0, 1, cells + 1),
        coll_nodes=voles.gauss_legendre_nodes(5),
        return_function=True,
    )
    return float(function(1.0))
