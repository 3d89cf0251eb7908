"""Compares two result files of kernel_benchmarks, and draws the roofline of the newer."""

import argparse
import json
import statistics
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
FACTS = ("backend", "device", "threads", "kokkos", "compiler", "flags", "commit")


@dataclass
class Timing:
    seconds: float
    gigabytes: float  # a second
    gigaflops: float  # a second


@dataclass
class Results:
    facts: dict[str, str]
    timings: dict[str, Timing]  # by the benchmark's name


def read_results(path: Path) -> Results:
    """A benchmark that was repeated gets the medians of its runs."""
    try:
        document = json.loads(path.read_text())
        runs = defaultdict(list)
        for run in document["benchmarks"]:
            if run.get("aggregate_name", "median") == "median":
                row = run["real_time"] * SECONDS[run["time_unit"]], run["GB/s"], run["GFLOP/s"]
                runs[run["run_name"].removesuffix("/real_time")].append(row)
        facts = {fact: document["context"][fact] for fact in FACTS}
    except (OSError, ValueError, KeyError, TypeError) as fault:
        raise SystemExit(f"{path} is no JSON file from kernel_benchmarks --benchmark_out: {fault!r}") from None
    return Results(facts, {name: Timing(*map(statistics.median, zip(*rows))) for name, rows in runs.items()})


def print_comparison(old: Results, new: Results) -> None:
    for fact in FACTS:
        before, after = old.facts[fact], new.facts[fact]
        print(f"{fact}: {after}" if before == after else f"{fact}: {before} -> {after}")
    shared = [name for name in new.timings if name in old.timings]
    if not shared:
        raise SystemExit("the two files have no benchmark in common")
    ratios = {name: new.timings[name].seconds / old.timings[name].seconds for name in shared}
    print(f"\n{'benchmark':<48}{'old, us':>14}{'new, us':>14}{'new / old':>11}")
    for name in sorted(shared, key=lambda name: -ratios[name]):
        times = "".join(f"{1e6 * results.timings[name].seconds:>14.1f}" for results in (old, new))
        print(f"{name:<48}{times}{ratios[name]:>11.2f}")
    print(f"geometric mean of {len(shared)}: {statistics.geometric_mean(ratios.values()):.2f}")
    if unmatched := len(old.timings.keys() ^ new.timings.keys()):
        print(f"{unmatched} more are in only one of the files")


def cells_of(name: str) -> int:
    arguments = dict(part.split(":") for part in name.split("/")[1:])
    return int(int(arguments.get("n", 0)) ** int(arguments.get("dim", 1)))


def draw_roofline(results: Results, path: Path) -> None:
    """Each family's counted runs on its largest grids, under the triad's bandwidth there and the peak rate."""
    families: dict[str, dict[str, Timing]] = defaultdict(dict)
    for name, timing in results.timings.items():
        if timing.gigaflops > 0:
            families[name.split("/")[0]][name] = timing
    if not {"triad", "multiply_add"} <= families.keys():
        raise SystemExit("a roofline needs the benchmarks triad and multiply_add; add them to the filter")
    peak = max(timing.gigaflops for timing in families.pop("multiply_add").values())

    def largest(runs: dict[str, Timing]) -> list[Timing]:
        most = max(map(cells_of, runs))
        return [timing for name, timing in runs.items() if 2 * cells_of(name) > most]

    bandwidth = max(timing.gigabytes for timing in largest(families["triad"]))
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.subplots()
    ends = [1 / 32, peak / bandwidth, max(32, 2 * peak / bandwidth)]
    roof = f"{bandwidth:.0f} GB/s, {peak:.0f} GFLOP/s"
    axes.loglog(ends, [min(bandwidth * x, peak) for x in ends], color="black", label=roof)
    for number, (family, runs) in enumerate(families.items()):
        points = [(timing.gigaflops / timing.gigabytes, timing.gigaflops) for timing in largest(runs)]
        axes.loglog(*zip(*points), "os^"[number // 10 % 3], label=family)
    axes.set(xlabel="flops per byte", ylabel="GFLOP/s", title="{backend} on {device}".format(**results.facts))
    figure.legend(loc="outside right upper", fontsize="small")
    figure.savefig(path)
    print(f"See {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="the old results and the new, or only one")
    parser.add_argument("--roofline", type=Path, metavar="PICTURE")
    arguments = parser.parse_args()
    if len(arguments.files) > 2:
        parser.error("give one or two files")
    results = [read_results(path) for path in arguments.files]
    if len(results) == 2:
        print_comparison(*results)
    if arguments.roofline:
        draw_roofline(results[-1], arguments.roofline)


if __name__ == "__main__":
    main()
