"""How far to trust a forecast: one judgement, its reason, and what to try."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from forecastlab.evaluation.scoring.findings import COVERAGE_TOLERANCE
from forecastlab.evaluation.scoring.track_record import LARGE_ERROR, TrackRecord
from forecastlab.wording import KeyFigure, counted, number

Grade = Literal["good", "fair", "poor"]

_HEADINGS: dict[Grade, str] = {
    "good": "It tested well.",
    "fair": "Use it with care.",
    "poor": "Do not rely on it yet.",
}
_CLEARLY_WORSE = 0.1
_LEAST_GAIN = 0.01
_ALLOW_MORE = "Allow for more than the range shows"


@dataclass(frozen=True)
class Judgement:
    grade: Grade
    reason: str
    advice: str = ""

    @property
    def heading(self) -> str:
        return _HEADINGS[self.grade]

    def __str__(self) -> str:
        return f"{self.heading} {self.reason} {self.advice}".strip()


UNTESTED = Judgement("fair", "It has not been tested on past data, so its error is unknown.")


@dataclass(frozen=True)
class Trust:
    """What the backtest says of a forecast that looks `horizon` periods of `unit` ahead."""

    record: TrackRecord
    unit: str
    horizon: int
    is_baseline: bool
    beats_baseline: bool
    """Beyond luck, by the verdict."""
    caveat: str = ""
    """Why the test itself may flatter the model."""

    @cached_property
    def judgement(self) -> Judgement:
        """The gravest doubt decides."""
        band = self.record.band_in_words()
        passed = (
            f"On past data its error was {self._gain:.0%} lower than that of {self._baseline}"
            + (f", and its {band}." if band else ".")
        )
        return next(self._doubts(), Judgement("good", passed))

    def figure(self) -> KeyFigure:
        share = f" ({self.record.error:.1%})" if np.isfinite(self.record.error) else ""
        value = f"{number(self.record.mean_error)}{share}"
        return KeyFigure(f"Usual error per {self.unit}", value, self.evidence())

    def evidence(self) -> str:
        """The test's figures, without a judgement."""
        record = self.record
        share = f" ({record.error:.1%} of the mean value)" if np.isfinite(record.error) else ""
        told = [
            f"Tested on past data, it was off by {number(record.mean_error)}{share} in an average "
            f"{self.unit}."
        ]
        if not self.is_baseline and np.isfinite(self._gain):
            lead = f"Its error (RMSE) is {self._gain:.0%} lower than that of {self._baseline}"
            if self.beats_baseline:
                told.append(f"{lead}.")
            elif self._gain >= _LEAST_GAIN:
                told.append(f"{lead}, but the test cannot rule out luck.")
            else:
                told.append(f"That is no better than {self._baseline}.")
        if band := record.band_in_words():
            told.append(f"Its {band}.")
        return " ".join([*told, self.caveat]).strip()

    @property
    def _baseline(self) -> str:
        return f"repeating the last {'season' if self.record.yardstick.seasonal else 'value'}"

    @property
    def _gain(self) -> float:
        theirs = self.record.yardstick.test_rmse
        return 1 - self.record.rmse / theirs if theirs > 0 else np.nan

    def _doubts(self) -> Iterator[Judgement]:
        """The gravest first."""
        record, band = self.record, self.record.band_in_words()
        if record.is_beaten and not self._gain > -_CLEARLY_WORSE:
            gap = f"{-self._gain:,.0%} " if np.isfinite(self._gain) else ""
            baseline = "Seasonal naive" if record.yardstick.seasonal else "Naive"
            yield Judgement(
                "poor",
                f"On past data its error was {gap}higher than that of {self._baseline}.",
                f"Try another model, or use {baseline}, which does just that.",
            )
        if record.bands_failed:
            yield Judgement(
                "poor",
                f"On past data its {band}.",
                f"{_ALLOW_MORE}. Try another model, or mark abnormal periods on the Data page.",
            )
        if record.is_thin:
            yield Judgement(
                "fair",
                f"The test had only {counted(record.count, 'forecast')}, too few to judge it by.",
                "A longer history would help.",
            )
        if record.is_biased:
            yield Judgement(
                "fair",
                f"On past data it was steadily {record.bias_in_words()}.",
                "Try another model, or override the forecast if you know why.",
            )
        if record.error >= LARGE_ERROR:
            yield Judgement(
                "fair",
                f"On past data it was off by {record.error:,.0%} in an average {self.unit}.",
                "Plan with the range, not the single figure. Holidays or drivers may narrow it.",
            )
        if 100 * record.band_shortfall > COVERAGE_TOLERANCE:
            yield Judgement("fair", f"On past data its {band}.", f"{_ALLOW_MORE}.")
        if record.reach < self.horizon:
            yield Judgement(
                "fair",
                f"It looks {counted(self.horizon, self.unit)} ahead, and could be tested only "
                f"{record.reach:,} ahead.",
                "Trust the later part less, or shorten the horizon.",
            )
        if self.caveat:
            yield Judgement("fair", self.caveat)
        if not self.beats_baseline:
            yield Judgement("fair", self._no_lead(), "Plan with the range, not the single figure.")

    def _no_lead(self) -> str:
        if self.is_baseline:
            return f"It is the simplest forecast, made by {self._baseline}."
        if self._gain >= _LEAST_GAIN:
            return (
                f"On past data its error was {self._gain:.0%} lower than that of {self._baseline}, "
                "but that may be luck."
            )
        return f"On past data it did no better than {self._baseline}."
