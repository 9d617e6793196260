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
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice
from multiprocessing.connection import Connection
from queue import LifoQueue
from typing import Any, TypeVar

Tag = TypeVar("Tag")
Result = TypeVar("Result")

# Fewer tasks than this are done before a process could start.
WORTH_A_POOL = 6
# A task that has killed so many processes would kill the next one too.
MOST_DEATHS = 3
_THREADS = 4


class DiedError(Exception):
    """Every process that was given a task died."""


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
        function, argument = pickle.loads(task)
        return pickle.dumps((function(argument), ""))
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
        self._dismissed = False
        self._changing = threading.Lock()

    def start(self, method: str) -> None:
        context: Any = multiprocessing.get_context(method)
        self._pipe, theirs = context.Pipe()
        with theirs:
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
        self._process = process

    def do(self, task: bytes) -> Any:
        for _ in range(MOST_DEATHS):
            with self._changing:
                if self._dismissed:
                    break
                if self._process is None:
                    # Forking now could copy a lock that another thread holds.
                    self.start("spawn")
            try:
                self._pipe.send_bytes(task)
                answer = self._pipe.recv_bytes()
            except (EOFError, OSError):
                self.bury()
            else:
                result, trace = pickle.loads(answer)
                if trace:
                    result.add_note(f"In the worker process:\n{trace}")
                    raise result
                return result
        raise DiedError(f"{MOST_DEATHS} worker processes died on it, perhaps out of memory")

    def dismiss(self) -> None:
        """A task stores nothing, so one that is under way need not be waited for."""
        with self._changing:
            self._dismissed = True
            if self._process:
                self._process.kill()

    def bury(self) -> None:
        with self._changing:
            if self._process:
                self._process.kill()
                self._process.join()
                self._pipe.close()
                self._process = None


class Workers:
    """The processes of one run. They start when first worth it, and are replaced if they die.

    `outage` is why the run can store no more, such as a full disk. Ingesting and processing set it
    and then leave the rest undone, so that a rerun does all in the order of an undisturbed run.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or cores()
        self.outage = ""
        self._threads: ThreadPoolExecutor | None = None
        self._all: list[_Worker] = []
        self._idle: LifoQueue[_Worker] = LifoQueue()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._all:
            worker.dismiss()
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
        for worker in self._all:
            worker.bury()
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

    def _elsewhere(self, function: Callable[[Any], Result], argument: Any) -> Any:
        task = pickle.dumps((function, argument))
        worker = self._idle.get()
        try:
            return worker.do(task)
        finally:
            self._idle.put(worker)

    def map(
        self, function: Callable[[Any], Result], tasks: Iterable[tuple[Tag, Any]]
    ) -> Iterator[tuple[Tag, Result | Exception | None]]:
        """Each task's tag with `function(argument)`, or the exception that it raised.

        A task whose argument is None needs no work, and keeps its place in the order.
        """
        tasks = iter(tasks)
        first = list(islice(tasks, WORTH_A_POOL if self.jobs > 1 else 0))
        tasks, pooled = chain(_drain(first), tasks), len(first) == WORTH_A_POOL
        waiting: deque[tuple[Tag, Any, Future[Result] | None]] = deque()
        for tag, argument in tasks:
            future = None
            if pooled and argument is not None:
                future = self._pool().submit(self._elsewhere, function, argument)
            waiting.append((tag, argument, future))
            if len(waiting) > (2 * self.jobs if pooled else 0):
                yield _finish(function, *waiting.popleft())
        while waiting:
            yield _finish(function, *waiting.popleft())


def _finish(
    function: Callable[[Any], Result], tag: Tag, argument: Any, future: Future[Result] | None
) -> tuple[Tag, Result | Exception | None]:
    try:
        if future is None:
            return tag, None if argument is None else function(argument)
        return tag, future.result()
    except Exception as error:
        return tag, error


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
