"""Update rules, applied in place to the flat weights of all the networks at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from forecastlab.models.neural.backend import Tensor, ops, tf

# TensorFlow's name for a variable that belongs to one call and is freed with it.
_ANONYMOUS = "cd2c89b7-88b7-44c8-ad83-06c2a9158347"


class Slot:
    """A variable of any shape that lives for one call of a graph, so graphs hold no state."""

    def __init__(self, value: Tensor):
        self.handle = ops.VarHandleOp(dtype=tf.float32, shape=None, shared_name=_ANONYMOUS)
        self.write(value)

    def read(self) -> Tensor:
        return ops.ReadVariableOp(resource=self.handle, dtype=tf.float32)

    def write(self, value: Tensor) -> None:
        ops.AssignVariableOp(resource=self.handle, value=value)


class Pace(NamedTuple):
    rate: Tensor
    momentum: Tensor
    # Counted from 1.
    update: Tensor


def _adam(state: Sequence[Slot], gradient: Tensor, pace: Pace) -> None:
    weights, mean, square = state
    ops.ResourceApplyAdam(
        var=weights.handle,
        m=mean.handle,
        v=square.handle,
        beta1_power=ops.Pow(x=0.9, y=pace.update),
        beta2_power=ops.Pow(x=0.999, y=pace.update),
        lr=pace.rate,
        beta1=0.9,
        beta2=0.999,
        epsilon=1e-7,
        grad=gradient,
    )


def _sgd(state: Sequence[Slot], gradient: Tensor, pace: Pace) -> None:
    weights, velocity, _ = state
    ops.ResourceApplyKerasMomentum(
        var=weights.handle,
        accum=velocity.handle,
        lr=pace.rate,
        grad=gradient,
        momentum=pace.momentum,
    )


def _rprop(state: Sequence[Slot], gradient: Tensor, pace: Pace) -> None:
    """iRprop-: a step grows while its slope keeps its sign, and halves and waits when it turns."""
    weights, last_sign, last_step = state
    sign, step = tf.sign(gradient), last_step.read()
    agreement = sign * last_sign.read()
    growth = tf.where(agreement > 0, 1.2, tf.where(agreement < 0, 0.5, 1.0))
    step = tf.clip_by_value(tf.where(step > 0, step, pace.rate) * growth, 1e-6, 1.0)
    sign = tf.where(agreement < 0, 0.0, sign)
    weights.write(weights.read() - sign * step)
    last_sign.write(sign)
    last_step.write(step)


# Each rule is given the weights and two running values per weight, which start at zero.
OPTIMIZERS: dict[str, Callable[[Sequence[Slot], Tensor, Pace], None]] = {
    "adam": _adam,
    "sgd": _sgd,
    "rprop": _rprop,
}
