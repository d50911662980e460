"""Bytes to table to series, with notes on what was guessed."""
