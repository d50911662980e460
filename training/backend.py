"""The operations with which JAX runs the network's forward pass on one series."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from forecastlab.models.pfn.backend import Array, Backend


class JaxBackend(Backend):
    """A lag may be traced, so that each series of a batch can have its own seasons."""

    xp = jnp

    def lagged(self, values: Array, lag: int) -> Array:
        return _lagged(values, lag)

    def add_lagged(self, total: Array, values: Array, weight: Array, lag: int) -> Array:
        return total + weight * _lagged(values, lag)

    def by_columns(self, function: Callable[[Array], Array], values: Array) -> Array:
        return function(values)


JAX = JaxBackend()


@jax.jit
def _shifted(values: Array, lag: Array) -> Array:
    """Move the values later, or earlier if the lag is negative. A lag of 0 gives zeros."""
    times = jnp.arange(values.shape[-1]) - lag
    inside = (lag != 0) & (times >= 0) & (times < values.shape[-1])
    return jnp.where(inside, jnp.take(values, times, axis=-1, mode="clip"), 0)


# The gradient of a shift is the opposite shift. JAX would derive a scatter, which is slower.
_lagged = jax.custom_vjp(_shifted)
_lagged.defvjp(
    lambda values, lag: (_shifted(values, lag), lag),
    lambda lag, gradient: (_shifted(gradient, -lag), None),
)
