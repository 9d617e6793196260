"""Work spread over local processes, in order and in bounded memory.

Each process has a pipe of its own. In ProcessPoolExecutor they share one, and a process that is
killed halfway through sending a result leaves the parent waiting for the rest for ever.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice
from multiprocessing.connection import Connection
from queue import LifoQueue
from typing import Any, TypeVar

from analysis.core.errors import explain

Tag = TypeVar("Tag")
Result = TypeVar("Result")
# A function with its arguments, as `functools.partial` makes it. It must be picklable.
Task = Callable[[], Result]

# Fewer tasks than this are done before a process could start.
WORTH_A_POOL = 6
# A task that has killed so many processes would kill the next one too.
MOST_DEATHS = 3
_THREADS = 4


class DiedError(Exception):
    """Every process that was given a task died."""


def explain_failure(error: BaseException, task: str) -> str:
    """Why a task failed, for the user. A bug is logged too."""
    return str(error) if isinstance(error, DiedError) else explain(error, task)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(task: bytes) -> bytes:
    """The result, or else the exception and its traceback as text, since pickling drops that."""
    try:
        return pickle.dumps((pickle.loads(task)(), ""))
    except Exception as error:
        trace = traceback.format_exc()
        try:
            pickle.loads(answer := pickle.dumps((error, trace)))
        except Exception:
            return pickle.dumps((RuntimeError(repr(error)), trace))
        return answer


class _Worker:
    """One process, which is replaced when it dies."""

    def __init__(self) -> None:
        self._process: Any = None
        self._stopped = False
        self._lock = threading.Lock()

    def start(self, method: str) -> None:
        context: Any = multiprocessing.get_context(method)
        self._pipe, theirs = context.Pipe()
        with theirs:
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
        self._process = process

    def run(self, task: bytes) -> Any:
        for _ in range(MOST_DEATHS):
            with self._lock:
                if self._stopped:
                    break
                if self._process is None:
                    # Forking now could copy a lock that another thread holds.
                    self.start("spawn")
            try:
                self._pipe.send_bytes(task)
                answer = self._pipe.recv_bytes()
            except (EOFError, OSError):
                self.reap()
            else:
                result, trace = pickle.loads(answer)
                if not trace:
                    return result
                result.add_note(f"In the worker process:\n{trace}")
                try:
                    raise result
                finally:
                    del result  # A reference cycle would keep the task's data in memory.
        raise DiedError(f"{MOST_DEATHS} worker processes died on it, perhaps out of memory")

    def stop(self) -> None:
        """A task stores nothing, so one that is under way need not be waited for."""
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()

    def reap(self) -> None:
        with self._lock:
            if self._process:
                self._process.kill()
                self._process.join()
                self._pipe.close()
                self._process = None


class Workers:
    """The processes of one run. They start when first worth it, and are replaced if they die."""

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or cores()
        self._threads: ThreadPoolExecutor | None = None
        self._all: list[_Worker] = []
        self._idle: LifoQueue[_Worker] = LifoQueue()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._all:
            worker.stop()
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
        for worker in self._all:
            worker.reap()
        self._threads, self._all, self._idle = None, [], LifoQueue()

    def _pool(self) -> ThreadPoolExecutor:
        """A thread waits on each process that is busy."""
        if self._threads is None:
            self._threads = ThreadPoolExecutor(self.jobs)
            self._all = [_Worker() for _ in range(self.jobs)]
            for worker in self._all:
                self._idle.put(worker)
        return self._threads

    def start_from_here(self, prepare: Callable[[], object]) -> None:
        """Start the workers as copies of this process after `prepare`, to load things only once.

        That is safe only on Linux and before any thread runs; otherwise they start afresh later.
        They never use the database connection that they inherit.
        """
        alone = threading.active_count() == 1
        if self.jobs > 1 and self._threads is None and sys.platform == "linux" and alone:
            prepare()
            gc.freeze()  # Or the first collection in each worker would copy every page.
            self._pool()
            for worker in self._all:
                worker.start("fork")

    def _in_worker(self, task: Task[Result]) -> Any:
        pickled = pickle.dumps(task)
        worker = self._idle.get()
        try:
            return worker.run(pickled)
        finally:
            self._idle.put(worker)

    def run(
        self, work: Iterable[tuple[Tag, Sequence[Task[Result]]]]
    ) -> Iterator[tuple[Tag, list[Future[Result]]]]:
        """Each item's tag, in order, with a future for each of its tasks, if it has any.

        Only a few tasks are taken ahead from `work`. Get the results before the workers are closed.
        """
        work, first, size = iter(work), [], 0
        while self.jobs > 1 and size < WORTH_A_POOL and (item := next(work, None)):
            first.append(item)
            size += len(item[1]) or 1
        work = chain(_drain(first), work)
        if size < WORTH_A_POOL and self._threads is None:
            yield from ((tag, [_in_this_process(task) for task in tasks]) for tag, tasks in work)
            return
        waiting: deque[tuple[Tag, list[Future[Result]]]] = deque()
        for tag, tasks in work:
            waiting.append((tag, [self._pool().submit(self._in_worker, task) for task in tasks]))
            while (
                sum(len(futures) or 1 for _, futures in islice(waiting, 1, None)) >= 2 * self.jobs
            ):
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()


def _in_this_process(task: Task[Result]) -> Future[Result]:
    future: Future[Result] = Future()
    try:
        future.set_result(task())
    except Exception as error:
        future.set_exception(error)
    try:
        return future
    finally:
        del future  # A reference cycle would keep a failed task's data in memory.


def in_threads(function: Callable[[Any], Result], items: Iterable[Any]) -> Iterator[Result]:
    """`map` for work that mostly waits on a disk or a network."""
    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(_THREADS) as threads:
        for item in items:
            waiting.append(threads.submit(function, item))
            if len(waiting) > 4 * _THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _drain(items: list[Any]) -> Iterator[Any]:
    """Yield the items while letting go of them."""
    while items:
        yield items.pop(0)
