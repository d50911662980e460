"""The one place that imports PyTorch and the makers' package."""

import logging
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.pretrained.context import Context
from forecastlab.models.pretrained.weights import TENSORS, Weights
from forecastlab.series import Floats

_VALUES_IN_A_BATCH = 4096
_DECILES = [each / 10 for each in range(1, 10)]
_SAMPLES = 100
_lock = threading.RLock()


class Network:
    def __init__(self, pipeline: Any):
        from chronos import ForecastType

        kind = type(pipeline).__name__
        self.pipeline = pipeline
        self.samples = pipeline.forecast_type is ForecastType.SAMPLES
        self.takes_drivers = not self.samples and kind != "ChronosBoltPipeline"
        # Some kinds share what they see across a batch, which would show an origin its future.
        self.batches = kind in ("Chronos2Pipeline", "ChronosBoltPipeline")
        self.reach: int = pipeline.model_prediction_length
        """The most steps that it forecasts in one go."""
        self.shares: list[float] = _DECILES if self.samples else list(pipeline.quantiles)

    def quantiles(self, contexts: Sequence[Context], horizon: int, seed: int) -> Iterator[Floats]:
        """For each context, `[shares, horizon]`."""
        for _, group in groupby(contexts, key=lambda context: context.layout):
            alike = list(group)
            size = _VALUES_IN_A_BATCH // max(each.size for each in alike) if self.batches else 1
            for first in range(0, len(alike), max(size, 1)):
                yield from self._batch(alike[first : first + max(size, 1)], horizon, seed)

    def _batch(self, contexts: Sequence[Context], horizon: int, seed: int) -> list[Floats]:
        import torch

        # The network standardises too, but in single precision. A sampler needs the true zero.
        scales = [(0.0, 1.0) if self.samples else _scale(each.target) for each in contexts]
        inputs: list[Any] = []
        for context, (centre, spread) in zip(contexts, scales, strict=True):
            target = torch.tensor((context.target - centre) / spread, dtype=torch.float32)
            inputs.append({"target": target, **_drivers(context)} if self.takes_drivers else target)
        options = {"num_samples": _SAMPLES} if self.samples else {}
        with _lock, _one_thread(), torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            found, _ = self.pipeline.predict_quantiles(inputs, horizon, self.shares, **options)
        return [
            centre + spread * rows.double().numpy().reshape(horizon, -1).T
            for rows, (centre, spread) in zip(found, scales, strict=True)
        ]


def _scale(row: Floats) -> tuple[float, float]:
    return float(np.nanmean(row)), float(np.nanstd(row)) or 1.0


def _drivers(context: Context) -> dict[str, Any]:
    count, past, future = len(context.target), {}, {}
    for place, row in enumerate((*context.past, *context.known)):
        centre, spread = _scale(row[:count])
        past[str(place)], ahead = np.split((row - centre) / spread, [count])
        if len(ahead):
            future[str(place)] = ahead
    return {"past_covariates": past, "future_covariates": future}


@contextmanager
def _one_thread() -> Iterator[None]:
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def network_of(weights: Weights) -> Network:
    """Loaded once in a process, and never kept in a fitted model, which is sent between them."""
    with _lock:
        return _loaded(weights)


@lru_cache(maxsize=2)
def _loaded(weights: Weights) -> Network:
    from chronos import BaseChronosPipeline
    from transformers.utils import logging as their_logging

    their_logging.disable_progress_bar()
    logging.getLogger("chronos").setLevel(logging.ERROR)
    try:
        pipeline = BaseChronosPipeline.from_pretrained(
            str(weights.folder),
            local_files_only=True,
            use_safetensors=True,
            trust_remote_code=False,
            device_map="cpu",
        )
        _check_whole(pipeline, weights)
    except MemoryError:
        raise
    except Exception as error:  # A damaged file can fail in any of three libraries.
        cause = next(iter(str(error).splitlines()), "").rstrip(".")
        raise ForecastLabError(
            f"The weights of '{weights.title}' cannot be loaded ({cause}). Get its {TENSORS} "
            "again, or choose another source."
        ) from None
    return Network(pipeline)


def _check_whole(pipeline: Any, weights: Weights) -> None:
    """Transformers fills in missing weights with random ones, and only logs that."""
    from safetensors import safe_open

    with safe_open(weights.folder / TENSORS, "pt") as file:
        held = sum(math.prod(file.get_slice(name).get_shape()) for name in list(file.keys()))
    if held < sum(each.numel() for each in pipeline.inner_model.parameters()):
        raise ValueError("the file lacks some of the weights that its configuration names")
