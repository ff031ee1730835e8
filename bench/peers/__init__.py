"""The workloads, written for other simulators. Each run ends with the line that `report` prints."""

import json
import time
from collections.abc import Callable

Stepping = Callable[[], float]
"""Runs a workload that is built and ready, and returns its answer."""


def report(build: Callable[[], Stepping], version: str, fraction: float = 1) -> None:
    """Times a workload's two parts. One that simulates only a `fraction` of the time is scaled up."""
    start = time.perf_counter()
    stepping = build()
    built = time.perf_counter()
    answer = stepping()
    run_s = time.perf_counter() - built
    line = {"answer": answer, "build_s": built - start, "run_s": run_s / fraction, "version": version}
    print(json.dumps(line))
