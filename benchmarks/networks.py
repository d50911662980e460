"""The stacked trainer against `keras.Model.fit` called once per member.

    python -m benchmarks.networks [CASE ...] [--all-peers]

Both sides get the same network, rows, batch size, epochs and validation span. The stacked side
starts with no traced graph. Importing TensorFlow is counted for neither. Keras runs in a
process of its own, with TensorFlow's defaults and every core; the stacked trainer uses one core.
"""

import argparse
import gc
import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TypeVar
from unittest import mock

import numpy as np
import pandas as pd
import psutil

from forecastlab.models.neural.spec import Architecture, Examples, NetworkKind, Schedule

SAMPLES = Path(__file__).resolve().parent.parent / "sample_data"
Result = TypeVar("Result")
# Taken before the trainer sets TensorFlow up for itself.
ENVIRONMENT = {"TF_CPP_MIN_LOG_LEVEL": "3", **os.environ}


def airline() -> np.ndarray:
    return np.log(pd.read_csv(SAMPLES / "airline.csv")["Passengers"].to_numpy(float))


def long_series() -> np.ndarray:
    """Two seasons and noise: enough for 4,000 training windows and the validation span."""
    steps = np.arange(4720)
    seasons = np.sin(2 * np.pi * steps / 24) + 0.5 * np.sin(2 * np.pi * steps / 168)
    return seasons + np.random.default_rng(0).normal(0, 0.2, len(steps))


@dataclass(frozen=True)
class Case:
    kind: NetworkKind
    series: Callable[[], np.ndarray]
    lags: int
    units: int
    epochs: int
    members: int = 10

    def split(self) -> tuple[Examples, Examples]:
        """Windows centred on their last value; the last 15% are the validation span."""
        windows = np.lib.stride_tricks.sliding_window_view(self.series(), self.lags + 1)
        windows = windows - windows[:, -2:-1]
        rows = min(4000, round(0.85 * len(windows)))
        windows = (windows / windows[:rows].std()).astype(np.float32)[None]
        fit, held = (Examples(w[..., :-1], w[..., -1:]) for w in np.split(windows, [rows], axis=1))
        return fit, held

    def stacked(self) -> np.ndarray:
        """Each member's last validation loss."""
        from forecastlab.models.neural.trainer import train

        architecture = Architecture(self.kind, (self.units,), "tanh", self.lags, 1, 0, 1)
        schedule = Schedule(
            "adam", 0.001, epochs=self.epochs, patience=0, batch=32, members=self.members
        )
        curves = train(architecture, schedule, *self.split()).validation_loss
        assert curves is not None
        return curves[-1, 0]

    def peer(self, seed: int) -> float:
        """One member's last validation loss."""
        import keras

        keras.utils.set_random_seed(seed)
        layer = {"mlp": keras.layers.Dense, "lstm": keras.layers.LSTM, "gru": keras.layers.GRU}
        shape = (self.lags,) if self.kind == "mlp" else (self.lags, 1)
        model = keras.Sequential(
            [keras.Input(shape), layer[self.kind](self.units, "tanh"), keras.layers.Dense(1)]
        )
        model.compile(keras.optimizers.Adam(0.001), "mse")
        fit, held = ((part.x.reshape(-1, *shape), part.y[0]) for part in self.split())
        log = model.fit(*fit, batch_size=32, epochs=self.epochs, validation_data=held, verbose=0)
        return log.history["val_loss"][-1]


CASES = {
    "mlp-airline": Case("mlp", airline, 12, 20, 200),
    "mlp-4000": Case("mlp", long_series, 20, 32, 50),
    "lstm-airline": Case("lstm", airline, 12, 20, 200),
    "lstm-4000": Case("lstm", long_series, 16, 32, 20),
    "gru-4000": Case("gru", long_series, 16, 32, 20),
}


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """Seconds on the clock, starting with no traced graph."""
    from forecastlab.models.neural import graphs

    for cache in (graphs.epoch_graph, graphs.prediction_graph, graphs.loss_graph):
        cache.cache_clear()
    gc.collect()
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def fit_peers(case: Case, count: int, environment: dict[str, str]) -> tuple[float, list[float]]:
    os.environ.clear()
    os.environ.update(environment)
    import keras

    keras.ops.zeros(1)
    start = time.perf_counter()
    losses = [case.peer(seed) for seed in range(count)]
    return time.perf_counter() - start, losses


def timed_peers(case: Case, count: int) -> tuple[float, list[float]]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(fit_peers, case, count, ENVIRONMENT).result()


def compare(name: str, all_peers: bool) -> None:
    case = CASES[name]
    ours, losses = timed(case.stacked)
    peers = case.members if all_peers else 1
    theirs, peer_losses = timed_peers(case, peers)
    theirs *= case.members / peers
    print(
        f"{name}: {theirs / ours:.1f} times faster; "
        f"stacked {ours:.2f} s, Keras {theirs:.1f} s ({peers} of {case.members} timed); "
        f"mean validation loss {losses.mean():.4f} ({losses.min():.4f} to {losses.max():.4f}) "
        f"against {np.mean(peer_losses):.4f}"
    )


def grid() -> None:
    from forecastlab.models.neural import graphs

    middle = replace(CASES["mlp-airline"], members=5)
    sizes = product((3, 6, 12, 18, 24), (5, 10, 20, 30, 40))
    trials = [replace(middle, lags=lags, units=units) for lags, units in sizes]
    ours, _ = timed(lambda: [trial.stacked() for trial in trials])
    traces = graphs.epoch_graph.cache_info().misses
    theirs, _ = timed_peers(middle, 2)
    print(
        f"grid: 5 x 5 ensembles of five take {ours / theirs:.2f} of the time of two Keras fits "
        f"{ours:.2f} s against {theirs:.1f} s; {traces} training graph traced"
    )


def onednn() -> None:
    """The recurrent cases with oneDNN's matrix product and with the standard one; best of three."""
    from forecastlab.models.neural import layers, products

    for name in ("lstm-airline", "lstm-4000", "gru-4000"):
        seconds: dict[str, list[float]] = {"oneDNN": [], "standard": []}
        for _ in range(3):
            seconds["oneDNN"].append(timed(CASES[name].stacked)[0])
            with mock.patch.object(layers, "fastest", lambda: products.STANDARD):
                seconds["standard"].append(timed(CASES[name].stacked)[0])
        ours, usual = map(min, seconds.values())
        print(f"onednn, {name}: {usual / ours:.2f} times as fast; {ours:.1f} s, not {usual:.1f} s")


def memory() -> None:
    """Every training has sizes of its own, so anything kept per shape would show."""
    sizes = []
    for index in range(110):
        kind: NetworkKind = "lstm" if index % 2 else "mlp"
        Case(kind, airline, 3 + index % 13, 8 + index % 17, epochs=10).stacked()
        sizes.append(psutil.Process().memory_info().rss / 2**20)
    print(
        f"memory: {sizes[-1] - sizes[9]:+.1f} MB over 100 trainings in a warm process "
        f"({sizes[9]:.0f} MB at first, {sizes[59]:.0f} MB half way, {sizes[-1]:.0f} MB at the end)"
    )


def main() -> None:
    others = {"grid": grid, "onednn": onednn, "memory": memory}
    names = [*CASES, *others]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"parts of these names: {', '.join(names)}")
    parser.add_argument("--all-peers", action="store_true", help="time every Keras member")
    arguments = parser.parse_args()
    chosen = [name for name in names if any(part in name for part in arguments.cases or [""])]
    if not chosen:
        parser.error(f"no such case: choose from {', '.join(names)}")
    for name in chosen:
        if name in CASES:
            compare(name, arguments.all_peers)
        else:
            others[name]()


if __name__ == "__main__":
    main()
