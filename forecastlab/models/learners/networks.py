"""Networks over windows. TensorFlow is imported only when one is trained."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Details, Family, Fitted, Task
from forecastlab.models.description import Description, Layer
from forecastlab.models.learners.fitted_network import FittedNetwork, curves_of
from forecastlab.models.learners.heskes import Heskes
from forecastlab.models.learners.loss_curves import reading_of
from forecastlab.models.learners.strategies import Predictor, Strategy, TrainingRows
from forecastlab.models.learners.windowed import FittedWindows, Learnt, Windowed
from forecastlab.models.learners.windows import Layout
from forecastlab.models.neural.spec import Architecture, Examples, Schedule
from forecastlab.models.neural.weights import layers
from forecastlab.series import Series
from forecastlab.settings import IntOrInts, setting

_UPDATES = 3000
"""About how many weight updates a network gets when its epochs are left out."""


class Network(Windowed):
    family: ClassVar[Family] = "Networks"
    libraries = ("forecastlab.models.neural.trainer",)
    most_rows = 15_000

    hidden: IntOrInts | None = setting(
        None, "The size of the network: the units in its hidden layer, or in up to three layers, "
        "such as 32+16. Raise it if the error (loss) stays high in both training and validation. "
        "With too many, the network learns noise: the training loss falls while the validation "
        "loss rises.",
        low=1, high=512, title="Hidden units", log=True,
    )  # fmt: skip
    members: int = setting(
        5,
        "How many networks to train, each from its own random start. Their forecasts are "
        "averaged. Raise it if another seed changes the result. Past about ten, it only takes "
        "longer.",
        title="Networks averaged",
        low=1,
        high=50,
    )
    epochs: int | None = setting(
        None,
        "An epoch is one pass over the training data. Training stops sooner once the validation "
        "error (loss) no longer falls, and keeps its best epoch. Raise it if the loss is still "
        "falling at the end.",
        low=1,
        high=10_000,
        log=True,
        title="Epochs at most",
    )
    patience: int | None = setting(
        None, "Training stops after this many epochs without a lower validation loss; 0 never "
        "stops early. Raise it if a jumpy loss ends training too soon.",
        low=0, high=1000, group="Against overfitting", log=True,
    )  # fmt: skip
    batch: int | None = setting(
        None,
        "How many training examples the network sees before each adjustment. Raise it for "
        "faster, steadier training on a long series.",
        title="Batch size",
        low=1,
        high=4096,
        group="Training",
        log=True,
        share=1,
    )
    activation: Literal["auto", "sigmoid", "tanh", "relu"] = setting(
        "auto",
        "The curve by which each hidden unit responds to its inputs. Auto is ReLU for the "
        "MLP, and tanh for the other networks.",
        group="Layers",
    )
    output: Literal["linear", "sigmoid"] = setting(
        "linear", "Linear can forecast any value. Sigmoid works on values scaled to 0 to 1, and "
        "never forecasts beyond the highest and lowest training values.", group="Layers",
    )  # fmt: skip
    optimizer: Literal["adam", "sgd", "rprop"] = setting(
        "adam",
        "The method that adjusts the network in training. Adam suits most series; SGD and "
        "Rprop are the classic methods.",
        title="Optimiser",
        group="Training",
    )
    rate: float = setting(
        0.005, "The size of each adjustment in training. Raise it if the error (loss) falls very "
        "slowly. Too high, and the loss jumps about or grows without end.", low=0.00001, high=10,
        title="Learning rate", group="Training", log=True,
    )  # fmt: skip
    momentum: float = setting(
        0.9,
        "For the SGD optimiser: how much of each adjustment carries on into the next. Raise "
        "it if the loss falls slowly. Too high, and the loss swings.",
        low=0,
        high=1,
        group="Training",
    )
    decay: bool = setting(
        True,
        "Lower the learning rate towards zero as training goes on, so that the network settles.",
        title="Learning rate decay",
        group="Training",
    )
    loss: Literal["mse", "mae", "huber", "mape", "msle"] = setting(
        "mse",
        "The measure of error that training reduces. MSE minds large errors most, MAE and "
        "Huber mind outliers less, and MAPE and MSLE mind errors in proportion to the values.",
        group="Training",
    )
    dropout: float = setting(
        0.0,
        "The share of units that is switched off at random in training. Raise it if the "
        "network learns noise, so that the validation loss rises while the training loss "
        "falls.",
        low=0,
        high=0.9,
        group="Against overfitting",
    )
    l1: float = setting(
        0.0,
        "Pushes the network's weak connections to zero. Raise it if many of the inputs are of "
        "no use. Too high, and the forecast goes flat.",
        title="L1 penalty",
        low=0,
        high=1,
        group="Against overfitting",
        log=True,
    )
    l2: float = setting(
        0.0,
        "Keeps the network's connections small. Raise it if the forecast follows noise. Too "
        "high, and the forecast goes flat.",
        title="L2 penalty",
        low=0,
        high=1,
        group="Against overfitting",
        log=True,
    )
    bootstrap: bool = setting(
        False,
        "Train each network on its own random sample of the data (bagging), so that their "
        "errors differ more and average out.",
        title="Resample (bootstrap)",
        group="Ensemble",
    )

    def _strategy(self, history: Series, task: Task, pooled: bool) -> Strategy:
        """With enough windows, all steps at once is both faster and less prone to drift."""
        if self.strategy != "auto":
            return self.strategy
        plenty = pooled or len(history) >= max(600, 12 * task.horizon)
        return "multi_output" if plenty and task.horizon > 1 else "recursive"

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        unused = super()._unused(history, task)
        if self.output == "sigmoid" and self.centre != "range":
            unused["centre"] = "a sigmoid output needs the values scaled to their range"
        if self.optimizer != "sgd":
            unused["momentum"] = "only SGD has momentum"
        if self.optimizer == "rprop":
            unused["batch"] = "Rprop learns from all the training examples at once"
            unused["decay"] = "Rprop sets the size of its own adjustments"
        return unused

    def _layout(self, history: Series, steps: int, pooled: bool) -> Layout:
        layout = super()._layout(history, steps, pooled)
        return replace(layout, centre="range") if self.output == "sigmoid" else layout

    def _limits(self, layout: Layout, rows: TrainingRows) -> tuple[float, float]:
        """Fed its own forecasts, a network could compound a jump larger than any it has seen."""
        if layout.centre in ("none", "range"):
            return super()._limits(layout, rows)
        return float(rows.y.min()), float(rows.y.max())

    def defaults_for(self, history: Series, horizon: int) -> dict[str, float]:
        defaults = super().defaults_for(history, horizon)
        count = int(defaults["rows"])
        schedule = vars(self._schedule(count, 0))
        defaults |= {key: schedule[key] for key in ("epochs", "patience", "batch")}
        return defaults | {"hidden": self._layers(count)[0]}

    def _layers(self, count: int) -> tuple[int, ...]:
        roomy = (64, 64) if self.name == "mlp" else (32,)
        hidden = self.hidden or (roomy if count > 3000 else (16,))
        return (hidden,) if isinstance(hidden, int) else hidden

    def _architecture(self, layout: Layout, rows: TrainingRows) -> Architecture:
        kind: Any = self.name
        layers = self._layers(rows.x.shape[1])
        if len(layers) > 3:
            raise ForecastLabError("A network has at most three hidden layers. Remove some.")
        usual: Any = "relu" if kind == "mlp" else "tanh"
        steps, channels = len(layout.lags), 1 + len(layout.drivers)
        if layout.unroll > 1:
            # Going direct, known drivers follow for the later steps too, and those are static.
            later = len(layout.known) * (rows.y.shape[2] - 1)
            steps, channels = layout.unroll, (rows.x.shape[2] - later) // layout.unroll
        return Architecture(
            kind=kind,
            hidden=layers,
            activation=usual if self.activation == "auto" else self.activation,
            steps=steps,
            channels=channels,
            static=rows.x.shape[2] - steps * channels,
            outputs=rows.y.shape[2],
            dropout=self.dropout,
            head=self.output,
        )

    def _schedule(self, count: int, seed: int) -> Schedule:
        batch = self.batch or (32 if count < 1000 else 128)
        updates = 1 if self.optimizer == "rprop" else -(-count // batch)
        epochs = self.epochs or int(np.clip(_UPDATES // updates, 20, 200))
        shared = ("optimizer", "rate", "momentum", "loss", "l1", "l2", "members", "bootstrap")
        return Schedule(
            **{key: getattr(self, key) for key in shared},
            decay=self.decay,
            epochs=epochs,
            patience=self._patience(epochs),
            batch=batch,
            seed=seed,
        )

    def _learn(
        self,
        layout: Layout,
        rows: TrainingRows,
        validation: TrainingRows | None,
        task: Task,
        details: Details,
    ) -> Predictor:
        from forecastlab.models.neural.trainer import retrain, train

        architecture = self._architecture(layout, rows)
        schedule = self._schedule(rows.x.shape[1], task.seed)
        seeds, examples = range(task.seed, task.seed + task.repeats), Examples(**vars(rows))

        def progress(epoch: int, training: list[float], checked: list[float]) -> None:
            task.report(epoch / schedule.epochs, {"training": training, "validation": checked})

        if task.global_fit is not None and validation is None:
            settled = task.global_fit.predictor
            ensemble = retrain(architecture, schedule, examples, settled, progress)
            details.tables["curves"] = task.global_fit.details.tables["curves"]
        else:
            checks = None if validation is None else Examples(**vars(validation))
            stacked = replace(schedule, further_seeds=tuple(seeds[1:]))
            ensemble = train(architecture, stacked, examples, checks, None, progress)
            details.tables["curves"] = curves_of(ensemble, schedule.epochs)
        epochs = int(np.median(ensemble.best_epochs))
        shape = "+".join(map(str, architecture.hidden))
        details.summary = f"{self.members} × {self.title}, {shape} units, kept at epoch {epochs}"
        return ensemble

    def depends_on_seed(self) -> bool:
        return True

    def stacks_repeats(self) -> bool:
        """A stack shares its dropout masks, and a bias is learnt for one seed."""
        return not (self.dropout or self.adjust_bias)

    def complete(self, told: Description, fitted: FittedWindows, history: Series) -> None:
        ensemble: Any = fitted.learnt.predictor
        architecture, curves = ensemble.architecture, fitted.details.tables["curves"]
        *hidden, (_, outputs, last) = layers(architecture)
        told.layers = [
            Layer("inputs", architecture.features),
            *(Layer(f"{kind}, {architecture.activation}", *sizes) for kind, *sizes in hidden),
            Layer(f"output, {architecture.head}", outputs, last),
        ]
        told.parameters = int(ensemble.weights.size)
        schedule, limit = self._schedule(fitted.learnt.windows, 0), int(curves["limit"].iloc[0])
        told.resolved |= {
            "hidden": architecture.hidden,
            "activation": architecture.activation,
            "batch": schedule.batch,
            "epochs": limit,
            "patience": self._patience(limit),
        }
        refitted = "validation" in curves and ensemble.validation_loss is None
        if refitted:
            told.notes.append(
                "Each network trained for as many epochs as it had kept in validation."
            )
        told.notes.append(reading_of(curves, "There it" if refitted else "It", advice=False))

    def _patience(self, epochs: int) -> int:
        return max(epochs // 5, 8) if self.patience is None else self.patience

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Learnt:
        """A copy goes to every series, so the earlier epochs are left behind."""
        learnt = super()._learn_across(histories, tasks)
        ensemble: Any = learnt.predictor
        return replace(learnt, predictor=replace(ensemble, snapshots={}, in_bag=None))

    def _fit(self, history: Series, task: Task) -> Fitted:
        fitted = FittedNetwork(self, self._learnt(history, task), history)
        fitted.bagged, fitted.details.median = self.bootstrap, self.loss == "mae"
        if task.own_intervals and self.bootstrap and self.members > 2 and not self.across_series:
            fitted.heskes = Heskes(fitted, history, task.seed)
        return fitted


class Mlp(Network):
    name = "mlp"
    title = "MLP"
    advice = (
        "The classic neural network (multilayer perceptron). The quickest network, and often the "
        "best."
    )


class Recurrent(Network):
    unroll: int = setting(
        1, "At 1, the network reads the lags one after another. Above 1, it reads this many "
        "periods in turn, each with all its lags and calendar inputs. Raise it for a longer "
        "memory, at the price of slower training.", low=1, high=96, title="Periods unrolled",
        group="Layers",
    )  # fmt: skip

    def _layout(self, history: Series, steps: int, pooled: bool) -> Layout:
        return replace(super()._layout(history, steps, pooled), unroll=self.unroll)


class Rnn(Recurrent):
    name = "rnn"
    title = "Elman RNN"
    advice = "The simplest network with a memory. Best with few lags."


class Lstm(Recurrent):
    name = "lstm"
    title = "LSTM"
    advice = (
        "A network with a long memory (long short-term memory). It needs hundreds of values to do "
        "well."
    )


class Gru(Recurrent):
    name = "gru"
    title = "GRU"
    advice = "A lighter LSTM that trains faster, with much the same accuracy."


class Seq2Seq(Recurrent):
    name = "seq2seq"
    title = "Encoder-decoder"
    advice = (
        "One network reads the recent values, and another writes the forecast. For long series."
    )

    def _strategy(self, history: Series, task: Task, pooled: bool) -> Strategy:
        if self.strategy == "auto" and len(history) >= 3 * task.horizon + 10:
            return "multi_output"
        return super()._strategy(history, task, pooled)
