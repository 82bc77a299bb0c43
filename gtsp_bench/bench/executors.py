"""Where tasks run: here, in local processes, or on a Dask cluster."""

import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from functools import cache
from typing import Any, NamedTuple

from gtsp_bench.bench.measure import Outcome, Task, measure
from gtsp_bench.errors import GtspError, require
from gtsp_bench.model.instance import Instance

_CONNECT_TIMEOUT_S = 10


class Job(NamedTuple):
    instance: Instance
    task: Task
    code: str


Results = Generator[tuple[int, Outcome], None, None]  # A job's index and outcome, as they finish.
Executor = Callable[[Sequence[Job]], Results]


def execute(instance: Instance, task: Task, code: str) -> Outcome:
    if task.heuristic.code != code:
        raise GtspError("A worker has other gtsp-bench code than this process. Install the same.")
    if task.heuristic.plugin or task.experiment.timeout:
        from gtsp_bench.bench.plugins.isolation import measure_isolated

        return measure_isolated(instance, task)
    return measure(instance, task)


def serially(jobs: Sequence[Job]) -> Results:
    """In a second thread, because Ctrl-C cannot reach a thread that is inside a kernel."""
    requests: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
    answers: queue.SimpleQueue[Outcome | BaseException] = queue.SimpleQueue()

    def work() -> None:
        while job := requests.get():
            try:
                answers.put(execute(*job))
            except BaseException as error:
                answers.put(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        for index, job in enumerate(jobs):
            requests.put(job)
            if isinstance(answer := answers.get(), BaseException):
                raise answer
            yield index, answer
    finally:
        requests.put(None)


@cache
def _follow_parent(parent: int) -> None:
    """End this worker with its parent, even if that is killed; leave Ctrl-C to the parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.getpid() != parent:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=watch, daemon=True).start()


def _execute_in_worker(index: int, job: Job, parent: int) -> tuple[int, Outcome]:
    _follow_parent(parent)
    return index, execute(*job)


def on_processes(count: int) -> Executor:
    def run(jobs: Sequence[Job]) -> Results:
        from joblib import Parallel, delayed
        from joblib.externals.loky import BrokenProcessPool

        pool = Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        try:
            yield from pool(
                delayed(_execute_in_worker)(*job, os.getpid()) for job in enumerate(jobs)
            )
        except BrokenProcessPool:
            raise GtspError("A worker process was killed, perhaps for lack of memory.") from None

    return run


def _itself(instance: Instance) -> Instance:
    return instance


def on_dask(address: str) -> Executor:
    distributed = require("distributed", "dask")

    def run(jobs: Sequence[Job]) -> Results:
        try:
            client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GtspError(f"No Dask scheduler answers at {address}: {error}") from None
        with client:
            # A task and not scattered data, so that the scheduler can replace a lost copy.
            shipped: dict[Instance, Any] = {}
            indices = {}
            for index, (instance, task, code) in enumerate(jobs):
                if instance not in shipped:
                    shipped[instance] = client.submit(_itself, instance, pure=False)
                indices[client.submit(execute, shipped[instance], task, code, pure=False)] = index
            for future in distributed.as_completed(indices, loop=client.loop):
                try:
                    yield indices[future], future.result()
                except distributed.KilledWorker:
                    yield indices[future], Outcome(failure="It took down several Dask workers.")
                except distributed.CancelledError as error:
                    raise GtspError(f"The Dask cluster dropped the work: {error}") from None

    return run


def choose_executor(jobs: int, scheduler: str | None) -> Executor:
    if scheduler and jobs > 1:
        raise GtspError("Give --jobs or --scheduler, not both.")
    if scheduler:
        return on_dask(scheduler)
    return on_processes(jobs) if jobs > 1 else serially
