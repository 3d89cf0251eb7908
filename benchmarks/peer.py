"""What the opponents in Python share: PEER.py PROBLEM INPUT.npy RIGHT.npy GOAL SECONDS

Prints the time and the settings of the fastest run whose mean error is within GOAL. If no run of up to SECONDS gets
there, the time is inf, and the settings are those of the run that came nearest. A run that may win is timed three
times, as ours are.
"""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Run = Callable[[float], Array | None]  # gives up at a time on the clock
Runs = Callable[[Array], Iterator[tuple[str, Run]]]


def compete(problems: dict[str, Runs]) -> None:
    given, right = np.load(sys.argv[2]).ravel(), np.load(sys.argv[3]).ravel()
    goal, limit = float(sys.argv[4]), float(sys.argv[5])
    best, least_error, setting = np.inf, np.inf, "none ends in time"
    for name, run in problems[sys.argv[1]](given):
        start = time.perf_counter()
        values = run(start + min(best, limit))
        seconds = time.perf_counter() - start
        error = np.inf if values is None else np.abs(values - right).mean()
        for _ in range(2 if error <= goal and seconds < 1.5 * best else 0):
            start = time.perf_counter()
            run(np.inf)
            seconds = min(seconds, time.perf_counter() - start)
        print(f"{name}: {seconds:.3g} s, error {error:.2g}", file=sys.stderr)
        if error <= goal and seconds < best:
            best, setting = seconds, name
        if np.isinf(best) and error < least_error:
            least_error, setting = error, f"nearest: {name}, with an error of {error:.1e} in {seconds:.1f} s"
    print(best, setting)
