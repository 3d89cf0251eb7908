"""The one thread that starts, uses and ends Kokkos.

Kokkos belongs to the thread that started it. As it has a thread of its own, any Python thread may solve, and the
caller stays free to show progress and to hear Ctrl-C.
"""

import atexit
import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from . import _core
from ._errors import SolveError

T = TypeVar("T")
SECONDS_BETWEEN_LOOKS = 0.1

_tasks: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
_lock = threading.Lock()
_started: Future[None] | None = None
_owner = 0  # the process in which Kokkos runs
_open: set[_core.Run] = set()
_stops: set[Callable[[], None]] = set()


def _serve() -> None:
    while True:
        task, future = _tasks.get()
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)
        del task, future  # or they would keep a result alive until the next task


def _submit(task: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()
    _tasks.put((task, future))
    return future


def _end() -> None:
    global _owner
    if _owner != os.getpid() or _started is None or _started.exception() is not None:
        return
    for stop in list(_stops):
        stop()
    for run in list(_open):
        close(run)
    _submit(_core.end).result()
    _owner = 0


def _start() -> None:
    global _started, _owner
    with _lock:
        if _started is None:
            threading.Thread(target=_serve, name="etdweno", daemon=True).start()
            _started, _owner = _submit(_core.start), os.getpid()
            atexit.register(_end)
    if _owner == 0:
        raise SolveError("cannot solve any more: Python is exiting")
    if _owner != os.getpid():
        raise SolveError(
            "cannot solve in a process that was forked after a solve; use etdweno.sweep, or multiprocessing's spawn"
        )
    _started.result()


def call(task: Callable[[], T]) -> T:
    """Runs a task on the thread, and gives its result."""
    _start()
    return _submit(task).result()


def call_watched(
    task: Callable[[], T], look: Callable[[], None], stop: Callable[[], None]
) -> tuple[T, BaseException | None]:
    """Like `call`, but calls `look` while it waits, and returns the result and any exception of the wait.

    After such an exception, as at Ctrl-C, `stop` is called so that the task ends early.
    """
    _start()
    _stops.add(stop)
    future = _submit(task)
    try:
        while not wait([future], SECONDS_BETWEEN_LOOKS).done:
            look()
    except BaseException as error:
        stop()
        return future.result(), error
    finally:
        _stops.discard(stop)
    return future.result(), None


def call_or_interrupt(task: Callable[[], T], look: Callable[[], None], stop: Callable[[], None]) -> T:
    """Like `call_watched`, for a task that is of no use once it has been stopped. It raises the wait's exception."""

    def caught() -> T | Exception:
        try:
            return task()
        except Exception as error:
            return error

    outcome, interruption = call_watched(caught, look, stop)
    if interruption is not None:
        raise interruption
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def open_run(make: Callable[[], _core.Run]) -> _core.Run:
    """Makes a run that lives until `close`, or until Python exits."""

    def task() -> _core.Run:
        run = make()
        _open.add(run)
        return run

    return call(task)


def close(run: _core.Run) -> None:
    """Frees a run soon. It never waits, so a finaliser may call it."""
    if _owner == os.getpid():
        _open.discard(run)
        _submit(run.close)
