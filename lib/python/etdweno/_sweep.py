"""Many runs of one case, on all cores."""

import contextlib
import itertools
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core, _worker
from ._case import Case, Encoded, encode, encode_changes
from ._errors import InputError, SolveWarning
from ._progress import Meter, Progress
from ._result import Result, result_of
from ._setting import Setting

MOST_MEMBERS = 1_000_000
# A member stalls if it takes this many times as long as the ended ones do on average, and this many seconds.
PATIENCE = 10


def _without_result(status: str, message: str) -> Result:
    return Result(Setting(), np.empty(0), {}, {"status": status, "message": message, "warnings": []})


class _Worker:
    """A Python process that solves one member after another, and is started again if it dies.

    No ready-made pool serves. multiprocessing either forks, which Kokkos's threads do not survive, or runs the caller's
    script again, which needs a `__main__` guard. joblib abandons all remaining members when one process dies.
    """

    def __init__(self, threads: int, inputs: str) -> None:
        unbound = {key: value for key, value in os.environ.items() if key not in ("OMP_PROC_BIND", "OMP_PLACES")}
        counts = {f"{library}_NUM_THREADS": str(threads) for library in ("OMP", "KOKKOS")}
        self._environment = unbound | counts | {"OPENBLAS_NUM_THREADS": "1", _core.frozen_inputs_variable: inputs}
        self.busy: tuple[int, float] | None = None  # with which member, and since when
        self._process: subprocess.Popen[bytes] | None = None

    def solve(self, case: Encoded) -> Result:
        fresh = self._process is None
        process = self._process = self._process or subprocess.Popen(
            [sys.executable, "-S", _worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._environment,
            start_new_session=True,  # Ctrl-C is the caller's to handle
        )
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            if fresh:
                os.sched_setaffinity(process.pid, _core.usable_cores())
                folders = [os.path.dirname(str(module.__file__)) for module in (_worker, _core)]
                pickle.dump((sys.path, folders, os.getpid()), process.stdin)
            pickle.dump(tuple(case), process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
            return _without_result("failed", f"its process ended with status {process.returncode}")
        return _without_result(*answer) if len(answer) == 2 else result_of(*answer)

    def kill(self) -> None:
        if process := self._process:
            process.kill()

    def close(self) -> None:
        self.kill()
        if process := self._process:
            self._process = None
            with contextlib.suppress(BrokenPipeError), process:
                process.wait()


class _Pool:
    """Fills in the results, with one thread to feed each worker.

    A ThreadPoolExecutor would refuse the members of a sweep whose thread outlives the main one.
    """

    def __init__(self, cases: list[Encoded], results: list[Result], time_limit: float) -> None:
        self._cases, self._results, self._time_limit = cases, results, time_limit
        self._waiting = iter(range(len(cases)))
        self._done: queue.SimpleQueue[BaseException | int] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._seconds: list[float] = []
        self._stalled: set[int] = set()
        self._timed_out: set[int] = set()

    def _feed(self, worker: _Worker) -> None:
        try:
            for number in self._waiting:
                began = time.monotonic()
                worker.busy = number, began
                result = None if self._stopping.is_set() else worker.solve(self._cases[number])
                worker.busy = None
                if result is None or (self._stopping.is_set() and not result.ok):
                    break
                if number in self._timed_out:
                    worker.close()
                    message = f"it was stopped at the time limit of {self._time_limit:g} s"
                    result = result if result.ok else _without_result("timed out", message)
                self._results[number] = result
                self._seconds.append(time.monotonic() - began)
                self._done.put(number)
        except BaseException as error:
            self._done.put(error)
        finally:
            worker.close()

    def _watch(self, workers: list[_Worker]) -> None:
        for worker in workers:
            if (busy := worker.busy) is None:
                continue
            number, seconds = busy[0], time.monotonic() - busy[1]
            if seconds > self._time_limit:
                self._timed_out.add(number)
                worker.kill()
            elif seconds > PATIENCE and self._seconds and number not in self._stalled:
                if seconds > PATIENCE * sum(self._seconds) / len(self._seconds):
                    self._stalled.add(number)
                    message = f"member {number} is still running after {seconds:.0f} s; time_limit would stop it"
                    warnings.warn(message, SolveWarning, stacklevel=5)

    def _wait_for_one(self, workers: list[_Worker]) -> Result:
        while True:
            self._watch(workers)
            with contextlib.suppress(queue.Empty):
                outcome = self._done.get(timeout=0.05)
                if isinstance(outcome, BaseException):
                    raise outcome
                return self._results[outcome]

    def solve(self, workers: list[_Worker], meter: Meter) -> None:
        feeders = [threading.Thread(target=self._feed, args=[worker], daemon=True) for worker in workers]
        count, held = len(self._cases), 0
        try:
            for feeder in feeders:
                feeder.start()
            for done in range(1, count + 1):
                held += self._wait_for_one(workers).u.nbytes
                if done == min(len(workers), count - 1):
                    what = f"output.times: the snapshots of {count} members"
                    _core.require_memory(held * count / done, what)
                meter.show(done)
        finally:
            self._stopping.set()
            for worker, feeder in zip(workers, feeders):
                while feeder.is_alive():
                    worker.kill()
                    feeder.join(0.01)


def _members(variations: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    if not isinstance(variations, Mapping):
        return [dict(member) for member in variations]
    for key, values in variations.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{key}: a sweep needs a list of values")
    choices = [list(itertools.islice(values, MOST_MEMBERS + 1)) for values in variations.values()]
    if (count := math.prod(map(len, choices))) > MOST_MEMBERS:
        raise InputError(f"{', '.join(variations)}: these give {count} members, and a sweep may have {MOST_MEMBERS}")
    return [dict(zip(variations, values)) for values in itertools.product(*choices)]


def sweep(
    case: Case,
    variations: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    *,
    jobs: int | None = None,
    progress: Progress = None,
    time_limit: float | None = None,
) -> list[Result]:
    """Solves a case for each of several settings, each in a process of its own, and returns the results in order.

    Args:
        case: As for `solve`.
        variations: Lists of values by key, such as `{"parameters.K": [5, 10, 20]}`. Every combination is solved, and
            the last key changes fastest. Or a list with the overrides of each member.
        jobs: Runs at a time. By default one per core, or one on a GPU.
        progress: As for `solve`; a function gets the number of members done.
        time_limit: A member that takes more seconds is stopped, and gets the status `timed out`.

    A member that fails or is refused gives a SolveWarning, and a result whose `ok` is false. If all are refused,
    that is an InputError. After Ctrl-C, the KeyboardInterrupt's `results` has those that were done.
    """
    members = _members(variations)
    common = encode(case, None)
    cases = [common.followed_by([encode_changes(case, member)]) for member in members]
    if time_limit is not None and not time_limit > 0:
        raise InputError("time_limit must be positive")
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be 1 or more")
    cores = len(_core.usable_cores()) if _core.backend() in ("serial", "openmp") else 1
    jobs = max(1, min(jobs or cores, len(members)))
    results = [_without_result("not run", "the sweep was interrupted") for _ in members]
    try:
        with (
            tempfile.TemporaryDirectory(prefix="etdweno-") as inputs,
            Meter(progress, 0, len(members), f"{{:.0f}} of {len(members)} runs") as meter,
        ):
            _core.freeze_inputs(common.source, common.is_text, [own.overrides for own in cases], os.fsencode(inputs))
            workers = [_Worker(max(1, cores // jobs), inputs) for _ in range(jobs)]
            _Pool(cases, results, time_limit or math.inf).solve(workers, meter)
    except KeyboardInterrupt as interruption:
        vars(interruption)["results"] = results
        raise
    finally:
        for result, member in zip(results, members):
            result.overrides = member
    if results and all(result.summary["status"] == "refused" for result in results):
        raise InputError(results[0].summary["message"])
    for number, result in enumerate(results):
        for warning in result.summary["warnings"] + ([] if result.ok else [result.summary["message"]]):
            warnings.warn(f"member {number} ({result.summary['status']}): {warning}", SolveWarning, stacklevel=2)
    return results
