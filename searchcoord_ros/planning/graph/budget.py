"""Counting a search's iterations and time against its stopping rule."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from searchcoord_ros.planning.graph.problem import Stop

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_THREADS = 2


class Budget:
    def __init__(self, stop: Stop) -> None:
        self.stop = stop
        self.iterations = 0
        self.nodes = 0
        self._began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def cancelled(self) -> bool:
        return self.stop.cancel is not None and self.stop.cancel.is_set()

    def expired(self) -> bool:
        seconds = self.stop.seconds
        return self.cancelled or (seconds is not None and self.elapsed >= seconds)

    def rounds(self, default: int, most: float = math.inf) -> Iterator[int]:
        """Number the iterations. There is always one, so that there is something to return."""
        limit = self.stop.iterations or (default if self.stop.seconds is None else math.inf)
        number = 0
        while number < min(limit, most) and not (number and self.expired()):
            self.iterations += 1
            yield number
            number += 1

    def part(self, share: float) -> "Budget":
        """A budget for a preliminary search, with a share of the time that is left."""
        seconds = self.stop.seconds
        left = None if seconds is None else max(0.0, seconds - self.elapsed) * share
        return Budget(replace(self.stop, seconds=left, on_progress=None))


def in_parallel(work: Callable[[Job], Outcome], jobs: Iterable[Job]) -> list[Outcome]:
    """Outcomes come in the order of the jobs, so the number of cores changes no plan."""
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(work, jobs))
