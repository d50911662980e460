"""One thread for linear algebra while a model is fitted: more only spin when the cores are busy."""

import importlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


class _Cap:
    """BLAS has one limit for the process, so only the last fit to end may lift it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.fits, self.modules = 0, 0
        self.limits: list[Any] = []

    def enter(self) -> Any:
        with self.lock:
            if self.modules != len(sys.modules):  # Finding the libraries takes milliseconds.
                self.pools, self.modules = ThreadpoolController(), len(sys.modules)
            self.fits += 1
            self.limits.append(self.pools.select(user_api="blas").limit(limits=1))
            return self.pools.select(user_api="openmp")

    def leave(self) -> None:
        with self.lock:
            self.fits -= 1
            while self.limits and not self.fits:
                # Only leaving a `with` lets another thread set OpenBLAS's limit after this one.
                with self.limits.pop():
                    pass


_cap = _Cap()


@contextmanager
def one_thread() -> Iterator[None]:
    """Covers the libraries that are already loaded."""
    importlib.import_module("scipy.linalg")  # It has a BLAS of its own.
    openmp = _cap.enter()
    try:
        with openmp.limit(limits=1):
            yield
    finally:
        _cap.leave()
