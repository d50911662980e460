"""What a fit has to say to its user, with the kind of state that it tells of."""

from typing import Literal, Self

Kind = Literal[
    "plain",
    "advice",  # Something to check before trusting the forecast.
    "assumed_future",  # A driver's future was assumed.
    "stand_in",  # The model failed, and the last value stands in.
    "members_changed",  # A total gained or lost series lately.
    "trained_alone",  # It could not be trained across the series.
]


class FitNote(str):
    """It is text, since a model's own notes are. Programs look at its fields, never its words."""

    kind: Kind
    lacked_memory: bool
    """It tells of a part that ran out of memory, which another try may not."""

    def __new__(cls, text: str, kind: Kind = "plain", lacked_memory: bool = False) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.lacked_memory = kind, lacked_memory
        return note

    @classmethod
    def of(cls, text: str) -> "FitNote":
        return text if isinstance(text, FitNote) else cls(text)

    def led_by(self, words: str) -> "FitNote":
        return FitNote(words + self, self.kind, self.lacked_memory)
