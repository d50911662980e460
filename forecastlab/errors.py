"""The errors that a user can cause, and mend."""

from collections.abc import Sequence


class ForecastLabError(ValueError):
    """Bad input. The message names the cause and the way out, in words that suit any interface.

    `option` is the setting that settles it, and `choices` the values worth offering: the command
    line prints them as a flag, and the dashboard as a control.
    """

    def __init__(self, message: str, option: str | None = None, choices: Sequence[str] = ()):
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


class OpenChoice(ForecastLabError):
    """The input can be read in several ways, and only the user knows which is right."""
