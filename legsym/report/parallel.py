"""Independent tasks, run here, in new processes or on any executor. One that fails does not lose the others."""

import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from legsym.errors import ProblemError
from legsym.limits import require_integer
from legsym.methods.progress import Progress, reporting

MAX_JOBS = 256

Task = Callable[[], Any]
Record = Callable[[int, Any], None]


@dataclass(frozen=True)
class Workers:
    """Where tasks run. A caller's executor is left running."""

    jobs: int = 1
    executor: Executor | None = None
    progress: bool | Progress | None = None

    def __post_init__(self) -> None:
        require_integer("jobs", self.jobs, 1, MAX_JOBS)
        if self.executor is not None and not (isinstance(self.executor, Executor) and self.jobs == 1):
            raise ProblemError(
                "give either jobs or a concurrent.futures.Executor, such as Dask's client.get_executor()"
            )

    def run(self, stage: str, tasks: Sequence[Task]) -> list[Any]:
        """Each task's result, or the exception that it raised, in the order of the tasks."""
        if not tasks:
            return []
        outcomes: dict[int, Any] = {}
        with reporting(self.progress) as report:

            def record(index: int, outcome: Any) -> None:
                outcomes[index] = outcome
                report(stage, len(outcomes) / len(tasks))

            report(stage, 0)
            numbered = dict(enumerate(tasks))
            if self.executor is not None:
                _on_executor(self.executor, numbered, record)
            elif min(self.jobs, len(tasks)) > 1:
                _in_processes(self.jobs, numbered, record)
            else:
                for index, task in numbered.items():
                    record(index, _attempt(task))
        return [outcomes[index] for index in numbered]


def _attempt(task: Task) -> Any:
    try:
        return task()
    except (Exception, CancelledError) as fault:
        return fault


def _on_executor(executor: Executor, tasks: Mapping[int, Task], record: Record) -> None:
    futures: dict[Future[Any], int] = {}
    try:
        for index, task in tasks.items():
            try:
                futures[executor.submit(_attempt, task)] = index
            except BrokenExecutor as fault:
                record(index, fault)
        for future in as_completed(futures):
            record(futures[future], _attempt(future.result))
    finally:
        for future in futures:
            future.cancel()


def _in_processes(jobs: int, tasks: Mapping[int, Task], record: Record) -> None:
    """A worker that dies, as when memory runs out, takes its pool along. Its neighbours run again, one at a time."""
    lost = []
    with _pool(min(jobs, len(tasks))) as pool:
        _on_executor(pool, tasks, lambda i, out: lost.append(i) if isinstance(out, BrokenExecutor) else record(i, out))
    while lost:
        with _pool(1) as pool:
            while lost:
                index = lost.pop()
                record(index, outcome := _attempt(pool.submit(_attempt, tasks[index]).result))
                if isinstance(outcome, BrokenExecutor):
                    break


@contextmanager
def _pool(size: int) -> Iterator[Executor]:
    # Unlike the standard pool, loky's neither forks a process that has threads nor runs the caller's script again.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(size, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
