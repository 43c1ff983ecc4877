"""Sharing work among threads that live only as long as one call, so that `fork` is safe."""

import os
import threading
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Worker(threading.Thread):
    """An interrupted `join` takes a thread for ended, so Ctrl-C has to come in `done.wait`."""

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__(name="lptfast")
        self.work, self.done = work, threading.Event()

    def run(self) -> None:
        try:
            self.work()
        finally:
            self.done.set()

    def finish(self) -> None:
        if self.ident is not None:
            self.join()


def run_tasks(task: Callable[[int, bytearray], None], count: int, threads: int) -> None:
    """Call ``task(i, stop)`` for each i below `count`, on this thread and ``threads - 1`` others.

    Raises what the first task to fail, in the order of i, raised. After Ctrl-C, ``stop[0]`` is set
    and the other threads are waited for.
    """
    stop = bytearray(1)
    if threads == 1:
        for i in range(count):
            task(i, stop)
        return
    waiting = list(range(count - 1, -1, -1))
    failures: dict[int, Exception] = {}

    def work() -> None:
        while not failures and not stop[0]:
            try:
                i = waiting.pop()
            except IndexError:
                return
            try:
                task(i, stop)
            except Exception as error:
                failures[i] = error

    helpers: list[_Worker] = []
    try:
        for _ in range(threads - 1):
            helpers.append(_Worker(work))
            try:
                helpers[-1].start()
            except RuntimeError:  # the system has no more threads to give
                helpers.pop()
                break
        work()
        for helper in helpers:
            helper.done.wait()
    finally:
        stop[0] = 1
        for helper in helpers:
            helper.finish()
    if failures:
        raise failures[min(failures)]


def run_apart(task: Callable[[], _Result], cancel: Callable[[], object] = bool) -> _Result:
    """Call `task` on a thread of its own, which takes the task's thread-local state with it.

    After Ctrl-C, `cancel` is called and the thread is waited for. Raises RuntimeError if the system
    gives no thread.
    """
    results: list[_Result] = []
    failures: list[BaseException] = []

    def work() -> None:
        try:
            results.append(task())
        except BaseException as error:
            failures.append(error)

    worker = _Worker(work)
    try:
        worker.start()
        worker.done.wait()
    except BaseException:
        cancel()
        raise
    finally:
        worker.finish()
    if failures:
        raise failures.pop()
    return results[0]
