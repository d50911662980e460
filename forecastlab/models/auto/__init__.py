"""The automatic model: the built-in network, told what it cannot see. Start with `model.py`."""
