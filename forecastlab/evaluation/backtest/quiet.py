"""The surroundings of a fit: its libraries loaded, one thread, and no warnings."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from forecastlab.models.base import Model
from forecastlab.threads import one_thread

_thread = threading.local()


@contextmanager
def quietly(model: Model) -> Iterator[None]:
    """On one thread and without warnings. A batch sets that up once for all its trials."""
    if getattr(_thread, "quiet", False):
        yield
        return
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model.load_libraries()
        with one_thread():
            _thread.quiet = True
            try:
                yield
            finally:
                _thread.quiet = False
