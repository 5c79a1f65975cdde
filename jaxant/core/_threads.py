"""Many small jobs on all of a computer's cores. XLA runs a small program on only one."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import jax

Item = TypeVar("Item")
Result = TypeVar("Result")
# With more, the threads would mostly wait for Python.
_MOST_THREADS = 8


def map_in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """The results in order. The first item runs alone, so that its programs compile only once."""
    float64 = jax.enable_x64.value

    def in_thread(item: Item) -> Result:
        with jax.enable_x64(float64):  # each thread has a setting of its own
            return function(item)

    yield from map(function, items[:1])
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        yield from pool.map(in_thread, items[1:])
    finally:
        pool.shutdown(cancel_futures=True)
