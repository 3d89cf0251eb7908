"""Many runs of one case, on all cores."""

import contextlib
import itertools
import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core, _worker
from ._case import Case, Encoded, encode
from ._errors import InputError, SolveWarning
from ._progress import Meter, Progress
from ._result import Result, result_of
from ._setting import Setting


def _without_result(status: str, message: str) -> Result:
    return Result(Setting(), np.empty(0), {}, {"status": status, "message": message, "warnings": []})


class _Worker:
    """A Python process that solves one member after another, and is started again if it dies.

    No ready-made pool serves. multiprocessing either forks, which Kokkos's threads do not survive, or runs the caller's
    script again, which needs a `__main__` guard. joblib abandons all remaining members when one process dies.
    """

    def __init__(self, threads: int) -> None:
        unbound = {key: value for key, value in os.environ.items() if key not in ("OMP_PROC_BIND", "OMP_PLACES")}
        counts = {f"{library}_NUM_THREADS": str(threads) for library in ("OMP", "KOKKOS")}
        self._environment = unbound | counts | {"OPENBLAS_NUM_THREADS": "1"}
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
                pickle.dump((sys.path, folders), process.stdin)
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


def _solve_all(cases: list[Encoded], results: list[Result], jobs: int, threads: int, meter: Meter) -> None:
    """Fills in `results`, with one thread to feed each worker.

    A ThreadPoolExecutor would refuse the members of a sweep whose thread outlives the main one.
    """
    waiting = iter(range(len(cases)))
    done: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    stopping = threading.Event()

    def feed(worker: _Worker) -> None:
        try:
            for number in waiting:
                result = None if stopping.is_set() else worker.solve(cases[number])
                if result is None or (stopping.is_set() and not result.ok):
                    break
                results[number] = result
                done.put(None)
        except BaseException as error:
            done.put(error)
        finally:
            worker.close()

    workers = [_Worker(threads) for _ in range(jobs)]
    feeders = [threading.Thread(target=feed, args=[worker], daemon=True) for worker in workers]
    try:
        for feeder in feeders:
            feeder.start()
        for count in range(len(cases)):
            if error := done.get():
                raise error
            meter.show(count + 1)
    finally:
        stopping.set()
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
    return [dict(zip(variations, values)) for values in itertools.product(*variations.values())]


def sweep(
    case: Case,
    variations: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    *,
    jobs: int | None = None,
    progress: Progress = None,
) -> list[Result]:
    """Solves a case for each of several settings, each in a process of its own, and returns the results in order.

    Args:
        case: As for `solve`.
        variations: Lists of values by key, such as `{"parameters.K": [5, 10, 20]}`. Every combination is solved, and
            the last key changes fastest. Or a list with the overrides of each member.
        jobs: Runs at a time. By default one per core, or one on a GPU.
        progress: As for `solve`; a function gets the number of members done.

    A member that fails or is refused gives a SolveWarning, and a result whose `ok` is false. If all are refused,
    that is an InputError. After Ctrl-C, the KeyboardInterrupt's `results` has those that were done.
    """
    members = _members(variations)
    cases = [encode(case, member) for member in members]
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be 1 or more")
    cores = len(_core.usable_cores()) if _core.backend() in ("serial", "openmp") else 1
    jobs = max(1, min(jobs or cores, len(members)))
    results = [_without_result("not run", "the sweep was interrupted") for _ in members]
    try:
        with Meter(progress, 0, len(members), f"{{:.0f}} of {len(members)} runs") as meter:
            _solve_all(cases, results, jobs, max(1, cores // jobs), meter)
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
