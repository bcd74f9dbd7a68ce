import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import mpmath
import pytest

import legsym
from legsym import ConvergenceError, Problem, ProblemError
from legsym.report.parallel import Workers

# y = 1/(1 - c x) blows up inside the interval for c = 2.
RICCATI = Problem("y' = c*y^2", interval=(0, 1), conditions=["y(0) = 1"], parameters={"c": "1/2"})


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
        with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
            yield client.get_executor()
    elif request.param == "processes":
        with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        with ThreadPoolExecutor(2) as pool:
            yield pool


def test_any_executor_gives_the_results_and_keeps_those_beside_a_failure(executor):
    too_small, good = legsym.sweep(legsym.example("example-3"), 1, [2, 4], executor=executor)
    assert isinstance(too_small.failure, ProblemError) and too_small.solution is None
    assert abs(good.solution("1/2") - mpmath.mpf(11) / 8) < 1e-28
    table = legsym.table(legsym.example("example-2"), "1..2", [2, 3], significant=3, executor=executor)
    assert [entry.text(3) for entry in table.entries] == ["failed", "failed", "3.23e-01", "1.99e-01"]
    assert executor.submit(abs, -1).result() == 1


def test_jobs_sweep_a_parameter_with_solve_and_report_progress():
    fractions = []
    runs = legsym.sweep(
        RICCATI, parameters={"c": ["1/2", 2, "3/4"]}, digits=12, jobs=2, progress=lambda _, f: fractions.append(f)
    )
    assert [float(runs[index].solution(1)) for index in (0, 2)] == pytest.approx([2, 4], rel=1e-12)
    assert isinstance(runs[1].failure, ConvergenceError) and runs[1].parameters == {"c": 2}
    assert fractions == [0, 1 / 3, 2 / 3, 1]
    assert "failed:" in repr(runs) and "12 digits" in runs._repr_html_()
    assert repr(pickle.loads(pickle.dumps(runs))) == repr(runs)


def test_a_worker_that_dies_loses_only_its_own_task():
    outcomes = Workers(jobs=2).run("", [partial(abs, -1), partial(os._exit, 1), partial(abs, -3), partial(abs, -4)])
    assert [outcomes[0], *outcomes[2:]] == [1, 3, 4]
    assert isinstance(outcomes[1], Exception)


def test_jobs_work_in_a_script_that_has_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import legsym\nprint(legsym.table(legsym.example('example-2'), '1..2', 3, jobs=2))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stdout.count("1.98771e-01") == 1 and not done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "both k and M"),
        ({"k": "3..1", "M": 3}, "write 1..3"),
        ({"k": "1..999999", "M": 3}, "from 1 to 16"),
        ({"k": "one", "M": 3}, "whole numbers and ranges"),
        ({"k": [], "M": 3}, "at least one"),
        ({"parameters": {"d": [1]}}, "no parameter 'd'"),
        ({"k": "1..16", "M": "1..500", "parameters": {"c": [1, 2]}}, "the limit is"),
        ({"jobs": 0}, "jobs must be"),
        ({"executor": object()}, "concurrent.futures.Executor"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ProblemError, match=message):
        legsym.sweep(RICCATI, **options)
