"""What to train, how, and on which rows. Importing this does not load TensorFlow."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecastlab.errors import ForecastLabError

NetworkKind = Literal["mlp", "rnn", "lstm", "gru", "seq2seq"]
Activation = Literal["sigmoid", "tanh", "relu"]
Optimizer = Literal["adam", "sgd", "rprop"]
Loss = Literal["mse", "mae", "huber", "mape", "msle", "variance"]

MAX_LAYERS = 3
MAX_MEMBERS = 50


def _require(condition: bool, message: str, option: str | None = None) -> None:
    if not condition:
        raise ForecastLabError(message, option)


@dataclass(frozen=True)
class Architecture:
    """The shape of one network.

    An input row holds `steps * channels` sequence values (oldest step first, channel fastest),
    then `static` features. `dropout` applies to the output of every hidden layer.
    """

    kind: NetworkKind
    hidden: tuple[int, ...]
    activation: Activation
    steps: int
    channels: int
    static: int
    outputs: int
    dropout: float = 0.0
    head: Literal["linear", "sigmoid"] = "linear"

    def __post_init__(self) -> None:
        _require(
            1 <= len(self.hidden) <= MAX_LAYERS and min(self.hidden) >= 1,
            f"A network needs 1 to {MAX_LAYERS} hidden layers, each of at least one unit.",
            "hidden",
        )
        needed = self.features if self.kind == "mlp" else self.steps * self.channels
        _require(needed >= 1, "The network has no inputs: give it at least one lag.", "lags")
        _require(0 <= self.dropout < 1, "Dropout must be at least 0 and below 1.", "dropout")

    @property
    def features(self) -> int:
        return self.steps * self.channels + self.static


@dataclass(frozen=True)
class Schedule:
    """How the members are trained.

    `patience=0` turns early stopping off. `momentum` is SGD's. Rprop is full-batch, and `rate` is
    its first step. `decay` lowers the rate along half a cosine over `epochs`.
    """

    optimizer: Optimizer = "adam"
    rate: float = 0.001
    momentum: float = 0.9
    loss: Loss = "mse"
    l1: float = 0.0
    l2: float = 0.0
    epochs: int = 200
    patience: int = 20
    batch: int = 32
    members: int = 10
    bootstrap: bool = False
    seed: int = 0
    decay: bool = False
    further_seeds: tuple[int, ...] = ()
    """The members are trained again under each, in the same stack. Not with dropout."""

    @property
    def seeded_members(self) -> list[tuple[int, int]]:
        return [(s, m) for s in (self.seed, *self.further_seeds) for m in range(self.members)]

    def __post_init__(self) -> None:
        _require(
            1 <= self.members <= MAX_MEMBERS,
            f"Average 1 to {MAX_MEMBERS} networks.",
            "members",
        )
        _require(self.epochs >= 1, "Training needs at least one epoch.", "epochs")
        _require(self.batch >= 1, "A batch needs at least one row.", "batch")


@dataclass(frozen=True)
class Examples:
    """Inputs `[groups, rows, features]` and targets `[groups, rows, outputs]`.

    `offset + scale * y` is a target in the series' own units, which MAPE and MSLE need.
    """

    x: np.ndarray
    y: np.ndarray
    offset: np.ndarray | None = None
    scale: np.ndarray | None = None
