"""Where tasks run: here, in local processes, or on a Dask cluster."""

import pickle
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

from gtsp_bench.bench.isolation.pool import borrowed_child, dismiss_busy
from gtsp_bench.bench.isolation.waiting import take
from gtsp_bench.bench.isolation.watch import OverrunError, Watch
from gtsp_bench.bench.measure import Measurement, Task, measure, salvage
from gtsp_bench.errors import GtspError, require
from gtsp_bench.model.instance import Instance

T = TypeVar("T")

_CONNECT_TIMEOUT_S = 10


# Each task's index and its measurement, as they finish.
Results = Generator[tuple[int, Measurement], None, None]
Executor = Callable[[Sequence[Task]], Results]


def ask_a_child(task: Task, function: Callable[[Task, Watch], T]) -> T:
    """Each plugin's file gets a process of its own, so that two with like-named modules can run."""
    with borrowed_child(task.contender.worker_key) as child:
        parts = _pickled(task.instance), task._replace(instance=None)  # type: ignore[arg-type]
        return child.ask(_with_instance, function, *parts, timeout=task.timeout)


# A child keeps its latest instance, and so that instance's matrix.
_pickled = lru_cache(maxsize=2)(pickle.dumps)


def _with_instance(
    function: Callable[[Task, Watch], T], data: bytes, task: Task, watch: Watch
) -> T:
    return function(task._replace(instance=_unpickled(data)), watch)


def execute(task: Task, always_in_child: bool = False) -> Measurement:
    if task.contender.code != task.code:
        raise GtspError("A worker has other gtsp-bench code than this process. Install the same.")
    if not (always_in_child or task.contender.is_isolated or task.timeout):
        return measure(task)
    try:
        return ask_a_child(task, measure)
    except OverrunError as overrun:
        return salvage(task, overrun)
    except GtspError as error:
        return Measurement(message=str(error))


def serially(tasks: Sequence[Task]) -> Results:
    return _on_threads(tasks, 1)


def _on_threads(tasks: Sequence[Task], count: int) -> Results:
    """Run tasks in other threads, as Ctrl-C cannot reach a kernel. All but one use a child."""
    requests: queue.SimpleQueue[int | None] = queue.SimpleQueue()
    answers: queue.SimpleQueue[tuple[int, Measurement] | BaseException] = queue.SimpleQueue()

    def work(in_child: bool) -> None:
        while (index := requests.get()) is not None:
            try:
                answers.put((index, execute(tasks[index], in_child)))
            except BaseException as error:
                answers.put(error)

    waiting = iter(range(len(tasks)))
    numbers = range(min(count, len(tasks)))
    threads = [threading.Thread(target=work, args=[k > 0], daemon=True) for k in numbers]
    try:
        for thread in threads:
            thread.start()
            requests.put(next(waiting))
        for _ in tasks:
            answer = take(answers)
            if isinstance(answer, BaseException):
                raise answer
            yield answer
            requests.put(next(waiting, None))
    finally:
        dismiss_busy(threads)
        for _ in threads:
            requests.put(None)


def on_dask(address: str, notify: Callable[[str], None]) -> Executor:
    distributed = require("distributed", "dask")

    # Nested functions travel by value and the tasks as bytes, so Dask itself never imports this
    # package: the scheduler does not need it, and a worker without it survives to say so.
    def hold(pickled: bytes) -> bytes:
        return pickled

    def unpack_and_call(instance: bytes, contender: bytes, call: bytes) -> Any:
        try:
            function, *arguments = pickle.loads(call)
        except ImportError as error:
            return f"A Dask worker cannot run this ({error}). Install gtsp-bench on every worker."
        return pickle.dumps(function(instance, contender, *arguments))

    def run(tasks: Sequence[Task]) -> Results:
        try:
            client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GtspError(f"No Dask scheduler answers at {address}: {error}") from None
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        had_workers = True

        def check_workers() -> None:
            nonlocal had_workers
            has_workers = client.status == "running" and bool(client.nthreads())
            if had_workers and not has_workers:
                notify(f"The Dask scheduler at {address} has no workers; waiting for one...")
            had_workers = has_workers

        with client:
            # A task and not scattered data, so that the scheduler can replace a lost copy.
            shipped: dict[int, Any] = {}
            indices = {}
            for index, task in enumerate(tasks):
                instance, contender, *small_fields = task
                for large in (instance, contender):
                    if id(large) not in shipped:
                        shipped[id(large)] = client.submit(hold, pickle.dumps(large), pure=False)
                call = pickle.dumps((_execute_pickled, *small_fields))
                held = shipped[id(instance)], shipped[id(contender)]
                future = client.submit(unpack_and_call, *held, call, pure=False)
                indices[future] = index
                future.add_done_callback(finished.put)
            for _ in tasks:
                future = take(finished, meanwhile=check_workers)
                yield indices[future], _measurement_of(future, distributed)

    return run


@lru_cache(maxsize=1)
def _unpickled(instance: bytes) -> Instance:
    """The instance as one object for consecutive tasks, which then share its weight matrix."""
    return pickle.loads(instance)


def _execute_pickled(instance: bytes, contender: bytes, *rest_of_task: Any) -> Measurement:
    return execute(Task(_unpickled(instance), pickle.loads(contender), *rest_of_task))


def _measurement_of(future: Any, distributed: Any) -> Measurement:
    try:
        answer = future.result()
    except distributed.KilledWorker:
        return Measurement(message="It took down several Dask workers.")
    except distributed.CancelledError as error:
        raise GtspError(f"The Dask cluster dropped the work: {error}") from None
    if isinstance(answer, str):
        raise GtspError(answer)
    return pickle.loads(answer)


def choose_executor(jobs: int, scheduler: str | None, notify: Callable[[str], None]) -> Executor:
    if scheduler and jobs > 1:
        raise GtspError("Give --jobs or --scheduler, not both.")
    if scheduler:
        return on_dask(scheduler, notify)
    return partial(_on_threads, count=jobs) if jobs > 1 else serially
