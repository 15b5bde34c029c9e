"""Running many jobs at once, on this machine's cores or on a Dask cluster."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from epilab.classroom.errors import ClassroomError
from epilab.classroom.execution import runner
from epilab.classroom.execution.job import Job, Result

Label = TypeVar("Label")
SECONDS_TO_CONNECT = 20


def run_jobs(
    jobs: Iterable[tuple[Label, Job]], workers: int, scheduler: str | None
) -> Generator[tuple[Label, Result], None, None]:
    """Results as they finish. Jobs are drawn a few at a time, so memory does not grow with the class."""
    waiting = iter(jobs)
    running: dict[Future[Result], Label] = {}
    with _on_cluster(scheduler) if scheduler else _on_this_machine(workers) as (executor, slots):
        while True:
            for label, job in islice(waiting, 2 * slots - len(running)):
                running[executor.submit(runner.run_job, job)] = label
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                error = future.exception() if not future.cancelled() else ConnectionError("the job was cancelled")
                yield running.pop(future), Result(failure=f"The worker failed: {error}") if error else future.result()


@contextmanager
def _on_this_machine(workers: int) -> Iterator[tuple[Executor, int]]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield executor, workers
    finally:
        runner.stopping.set()
        executor.shutdown(wait=False, cancel_futures=True)
        runner.end_workers()
        executor.shutdown()
        runner.end_workers()
        runner.stopping.clear()


@contextmanager
def _on_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise ClassroomError('--scheduler needs Dask. Install it with: pip install "distributed>=2024.1"') from None
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise ClassroomError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
        except TimeoutError:
            raise ClassroomError(f"The Dask scheduler at {address} has no workers.") from None
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 2)
