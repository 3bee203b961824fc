"""The same timing rule as Matinee gets."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def quickest(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    return min((timed(work) for _ in range(runs)), key=lambda run: run[0])
