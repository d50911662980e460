"""The traced graphs. Sizes and rates are arguments, so a warm process seldom traces again."""

from functools import lru_cache
from itertools import count
from typing import NamedTuple

from forecastlab.models.neural.algebra import add, filled, multiply, shape
from forecastlab.models.neural.backend import Graph, Tensor, loop, ops, tf
from forecastlab.models.neural.losses import LOSSES
from forecastlab.models.neural.network import Family, Layout, Masks, Pass
from forecastlab.models.neural.optimizers import OPTIMIZERS, Pace, Slot

_CACHED_GRAPHS = 16
_FLOAT, _INT = tf.float32, tf.int32


class Recipe(NamedTuple):
    """The part of the training settings that is fixed when a graph is traced."""

    optimizer: str
    loss: str
    dropout: bool
    penalty: bool


@lru_cache(_CACHED_GRAPHS)
def prediction_graph(family: Family) -> Graph:
    def predict(dimensions: Tensor, weights: Tensor, rows: Tensor) -> Tensor:
        layout = Layout(family, dimensions, shape(rows)[0])
        return Pass(family, layout, weights).forward(rows)

    return Graph(predict, _INT, _FLOAT, _FLOAT)


@lru_cache(_CACHED_GRAPHS)
def loss_graph(loss: str) -> Graph:
    """Losses element by element, from outputs and targets `[networks, columns, rows]`."""
    return Graph(lambda outputs, targets: LOSSES[loss](outputs, targets)[0], _FLOAT, _FLOAT)


def _dropout_masks(share: Tensor, seed: Tensor, update: Tensor) -> Masks:
    """Networks share each mask: they have unrelated units, and see different rows under it."""
    layers = count()

    def draw(units: Tensor, rows: Tensor) -> Tensor:
        key = tf.stack([seed + next(layers), update])
        noise = ops.StatelessRandomUniform(shape=tf.stack([units, rows]), seed=key)
        return tf.cast(noise >= share, _FLOAT) / (1 - share)

    return draw


@lru_cache(_CACHED_GRAPHS)
def epoch_graph(family: Family, recipe: Recipe) -> Graph:
    """One epoch: gives the new state (weights and the optimiser's two values) and mean losses.

    Network k visits the rows `order[k]` of `x` and `y`.
    """
    full_batch = recipe.optimizer == "rprop"

    def epoch(
        dimensions: Tensor,
        state: Tensor,
        x: Tensor,
        y: Tensor,
        order: Tensor,
        counts: Tensor,
        rates: Tensor,
        penalties: Tensor,
    ) -> tuple[Tensor, Tensor]:
        batch, batches, earlier_updates, seed = ops.Unpack(value=counts, num=4)
        rate, momentum, dropout = ops.Unpack(value=rates, num=3)
        l1, l2 = ops.Unpack(value=penalties, num=2)
        networks, rows = shape(order, 2)
        layout = Layout(family, dimensions, networks)
        slots = [Slot(value) for value in ops.Unpack(value=state, num=3)]
        elements = tf.cast(rows * layout.outputs, _FLOAT)

        def descend(gradient: Tensor, update: Tensor) -> None:
            if recipe.penalty:
                weights = slots[0].read()
                gradient += l1 * tf.sign(weights) + (l2 + l2) * weights
            pace = Pace(rate, momentum, tf.cast(update, _FLOAT))
            OPTIMIZERS[recipe.optimizer](slots, gradient, pace)

        def learn(index: Tensor, total: Tensor, *summed: Tensor) -> list[Tensor]:
            update, start = add(earlier_updates, add(index, 1)), multiply(index, batch)
            size = ops.Minimum(x=batch, y=ops.Sub(x=rows, y=start))
            chosen = ops.Slice(input=order, begin=tf.stack([0, start]), size=tf.stack([-1, size]))
            masks = _dropout_masks(dropout, seed, update) if recipe.dropout else None
            trip = Pass(family, layout, slots[0].read(), learning=True, masks=masks)
            outputs = trip.forward(ops.GatherV2(params=x, indices=chosen, axis=0))
            targets = ops.GatherV2(params=y, indices=chosen, axis=0)
            losses, slopes = LOSSES[recipe.loss](outputs, ops.Transpose(x=targets, perm=[0, 2, 1]))
            total = add(total, ops.Sum(input=losses, axis=[1, 2]))
            if full_batch:
                return [total, add(summed[0], trip.backward(slopes / elements))]
            share = ops.Reciprocal(x=tf.cast(multiply(size, layout.outputs), _FLOAT))
            descend(trip.backward(multiply(slopes, share)), update)
            return [total]

        start = [filled(0.0, networks), *([tf.constant(0.0)] if full_batch else [])]
        total, *summed = loop(batches, learn, start)
        if full_batch:
            descend(summed[0], earlier_updates)
        return tf.stack([slot.read() for slot in slots]), total / elements

    return Graph(epoch, _INT, _FLOAT, _FLOAT, _FLOAT, _INT, _INT, _FLOAT, _FLOAT)
