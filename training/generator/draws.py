"""The random draws of one series."""

import jax.numpy as jnp
from jax import Array, random
from jax.scipy.special import ndtri

Number = Array | float

SINGLE_DRAWS, NORMAL_ROWS, UNIFORM_ROWS = 1500, 52, 24
"""How much a series may draw. A row has a draw for each time."""


class _Block:
    """Draws that are made at once and handed out in order."""

    def __init__(self, draws: Array, limit_name: str) -> None:
        self._draws, self._limit_name, self._used = draws, limit_name, 0

    def take(self, count: int | None = None) -> Array:
        start = self._used
        self._used += count or 1
        if self._used > len(self._draws):
            raise IndexError(f"The series has used up its draws. Raise {self._limit_name}.")
        return self._draws[start : self._used] if count else self._draws[start]


class Draws:
    """Draws are cut from three large blocks, since a key for each would make compiling slow.

    A method with a `count` gives one number without it. The others give one for each time.
    """

    def __init__(self, key: Array, length: int) -> None:
        keys = random.split(key, 4)
        singles = random.uniform(keys[0], (SINGLE_DRAWS,), minval=1e-6, maxval=1 - 1e-6)
        normals = random.normal(keys[1], (NORMAL_ROWS, length))
        uniforms = random.uniform(keys[2], (UNIFORM_ROWS, length), minval=1e-7)
        self._singles = _Block(singles, "SINGLE_DRAWS")
        self._normals = _Block(normals, "NORMAL_ROWS")
        self._uniforms = _Block(uniforms, "UNIFORM_ROWS")
        self.length = length

    def uniform(self, low: Number = 0.0, high: Number = 1.0, count: int | None = None) -> Array:
        return low + (high - low) * self._singles.take(count)

    def log_uniform(self, low: Number, high: Number, count: int | None = None) -> Array:
        return jnp.exp(self.uniform(jnp.log(low), jnp.log(high), count))

    def normal(self, count: int | None = None) -> Array:
        return ndtri(self.uniform(count=count))

    def chance(self, probability: Number, count: int | None = None) -> Array:
        """Return true with this probability. As a factor, it turns a part on or off."""
        return self.uniform(count=count) < probability

    def normal_noise(self) -> Array:
        return self._normals.take()

    def uniform_noise(self) -> Array:
        return self._uniforms.take()

    def heavy_noise(self) -> Array:
        """Return noise whose tails are anything from normal to very long."""
        tails = self.uniform(0, 0.8) * self.chance(0.7)
        return self.normal_noise() * jnp.exp(tails * self.normal_noise() - tails**2 / 2)

    def events(self, rate: Number) -> Array:
        """Return 1 at each time with this probability, and 0 otherwise."""
        return (self.uniform_noise() < rate).astype("float32")
