"""The built-in network, which has learnt to forecast from made-up series alone.

`model.py` puts it on the shelf. `summaries.py`, `evidence.py` and `network.py` are its forward
pass, in that order, which the trainer in the repository's `training` folder runs too.
"""
