"""A user's text in Streamlit's Markdown."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def md(text: object) -> str:
    """Escape text, so that it shows as typed and fetches nothing."""
    # Streamlit looks for `:name:` icons after unescaping, so an unseen joiner breaks them up.
    flat = re.sub(r":(?=\S)(?!\d\d)", ":\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", flat)
