"""Made-up series that behave like real ones. They are all that the network ever learns from.

`series.py` puts the parts together. JAX traces one program for every series, so a part is never
skipped: it is always drawn, and then multiplied by a `chance` or chosen by `jnp.where`.
"""
