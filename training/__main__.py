"""Train the built-in network on made-up series, and write its weights."""

import argparse
import secrets
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from forecastlab.models.pfn.network import load_weights
from training.examples import BATCHES
from training.loop import train
from training.weights import initial_weights, save_weights


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("seconds", type=float, help="how long to train, after compiling")
    parser.add_argument("out", type=Path, help="the .npz file to write")
    parser.add_argument("start", type=Path, nargs="?", help="weights to go on from")
    parser.add_argument(
        "--rate", type=float, default=3e-3, help="the peak learning rate (default: %(default)s)"
    )
    parser.add_argument(
        "--keep-rate", action="store_true", help="do not decay it, since another run will follow"
    )
    for name, meaning in (
        ("series", "series in each batch, where 0 leaves a batch out"),
        ("pairs", "pairs of an origin and a step ahead for each series"),
    ):
        parser.add_argument(
            f"--{name}",
            type=int,
            nargs=2,
            metavar=("LONG", "SHORT"),
            default=[getattr(batch, name) for batch in BATCHES],
            help=f"{meaning} (default: %(default)s)",
        )
    parser.add_argument(
        "--seed", type=int, help="by default a new one, so that a further run sees other series"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    asked = parser.parse_args(arguments)
    if min(asked.seconds, asked.rate, *asked.pairs) <= 0:
        parser.error("the seconds, --rate and --pairs must be above 0")
    if min(asked.series) < 0 or not any(asked.series):
        parser.error("--series must be above 0 for one batch, and at least 0 for the other")
    if asked.out.is_dir() or not asked.out.parent.is_dir():
        parser.error(f"{asked.out} must name a file in a folder that exists")
    if asked.start and not asked.start.is_file():
        parser.error(f"there is no file {asked.start}")

    batches = [
        batch._replace(series=series, pairs=pairs)
        for batch, series, pairs in zip(BATCHES, asked.series, asked.pairs, strict=True)
        if series
    ]
    seed = secrets.randbits(31) if asked.seed is None else asked.seed
    rng = np.random.default_rng(seed)
    weights = load_weights(asked.start) if asked.start else initial_weights(rng)
    print(f"Seed {seed}. Compiling comes first.", flush=True)
    weights = train(weights, batches, asked.seconds, asked.rate, asked.keep_rate, seed)
    save_weights(asked.out, weights)


if __name__ == "__main__":
    main()
