"""How far to trust a forecast: one judgement, its reason, and what to do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from forecastlab.evaluation.scoring.track_record import LARGE_ERROR, TrackRecord
from forecastlab.models.parsing import title_of
from forecastlab.wording import KeyFigure, counted, number

Grade = Literal["good", "fair", "poor"]

_HEADINGS: dict[Grade, str] = {
    "good": "The test found no clear fault.",
    "fair": "Use it with care.",
    "poor": "Do not rely on it yet.",
}
_SELDOM_BY_LUCK = 1.5
"""A model that is right seldom has this many times the baseline's RMSE, even in a short test."""
_FAR_WORSE, _COSTLY = 2.0, 0.02
"""A loss is grave from this many times the baseline's RMSE, if it costs this share of a value."""
_LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Judgement:
    grade: Grade
    reason: str
    advice: str = ""
    better_model: str = ""
    """The label of the model that the advice names, if it names one."""

    @property
    def heading(self) -> str:
        return _HEADINGS[self.grade]

    def __str__(self) -> str:
        return f"{self.heading} {self.reason} {self.advice}".strip()


LONGER_TEST = "Load a longer history, or lengthen the test span on the Train page."
UNTESTED = Judgement("fair", "It has not been tested on past data, so its error is unknown.")


@dataclass(frozen=True)
class Trust:
    """What the backtest says of a forecast that looks `horizon` periods of `unit` ahead."""

    record: TrackRecord
    unit: str
    horizon: int
    is_baseline: bool
    beats_baseline: bool
    """Whether the verdict puts its lead over the baseline beyond luck."""
    leader: str = ""
    """The label of the model or baseline with the lowest test error, unless that is this one."""
    trails_leader: bool = False
    """Whether the verdict puts that model ahead of this one beyond luck."""
    caveat: str = ""
    """Why the test itself may flatter the model."""

    @cached_property
    def judgement(self) -> Judgement:
        """The gravest doubt, or where there is none, what the test showed."""
        judgement = next(self._doubts(), None) or self._no_doubt()
        return self._naming_leader(judgement) if self.trails_leader else judgement

    def figure(self) -> KeyFigure:
        share = f" ({self.record.error:.1%})" if np.isfinite(self.record.error) else ""
        value = f"{number(self.record.mean_error)}{share}"
        return KeyFigure(f"Usual error per {self.unit}", value, self.evidence())

    def evidence(self) -> str:
        """Give the test's figures in words, without a judgement."""
        record = self.record
        share = f" ({record.error:.1%} of the mean value)" if np.isfinite(record.error) else ""
        sentences = [
            f"Tested on past data, it was off by {number(record.mean_error)}{share} in an average "
            f"{self.unit}."
        ]
        if not self.is_baseline and np.isfinite(self._gain):
            lead = f"Its error (RMSE) is {self._gain:.0%} lower than that of {self._baseline}"
            if self.beats_baseline:
                sentences.append(f"{lead}.")
            elif self._gain >= _LEAST_GAIN:
                sentences.append(f"{lead}, but the test cannot rule out luck.")
            else:
                sentences.append(f"That is no better than {self._baseline}.")
        if band := record.band_in_words():
            sentences.append(f"Its {band}.")
        return " ".join([*sentences, self.caveat]).strip()

    @property
    def _baseline(self) -> str:
        return f"repeating the last {'season' if self.record.yardstick.seasonal else 'value'}"

    @property
    def _gain(self) -> float:
        theirs = self.record.yardstick.test_rmse
        return 1 - self.record.rmse / theirs if theirs > 0 else np.nan

    def _doubts(self) -> Iterator[Judgement]:
        """Yield each reason for doubt, the gravest first."""
        record, faults = self.record, self.record.faults()
        if "baseline" in faults or (record.is_worse_by(_SELDOM_BY_LUCK) and not record.is_exact):
            costly = record.rmse - record.yardstick.test_rmse >= _COSTLY * record.magnitude
            grave = "baseline" in faults and record.is_worse_by(_FAR_WORSE) and costly
            reason = f"On past data {self._against_baseline()}."
            yield self._naming_leader(Judgement("poor" if grave else "fair", reason))
        if "band" in faults:
            yield Judgement(
                "fair",
                f"On past data its {record.band_in_words()}.",
                "Allow for more than the range shows. If something unusual happened then, mark it "
                "as an abnormal period on the Data page.",
            )
        if "bias" in faults:
            yield Judgement(
                "fair",
                f"On past data it was steadily {record.bias_in_words()}.",
                "If you expect that to go on, override the forecast on the Overview page.",
            )
        if record.is_thin and not record.is_exact:
            yield Judgement(
                "fair",
                f"The test covered only {counted(record.periods, self.unit)}, too few to judge by.",
                LONGER_TEST,
            )
        if 2 * record.reach < self.horizon:
            yield Judgement(
                "fair", self._short_reach(), "Trust the later part less, or shorten the horizon."
            )
        if self.caveat:
            yield Judgement("fair", self.caveat)

    def _no_doubt(self) -> Judgement:
        """Say what the test showed, and what it could not."""
        record = self.record
        result = "it was exact, or very nearly" if record.is_exact else self._against_baseline()
        sentences = [f"Over {counted(record.periods, self.unit)} of past data, {result}."]
        if record.band and not record.is_exact:
            sentences.append(f"Its {record.band_in_words()}.")
        if record.reach < self.horizon:
            sentences.append(self._short_reach())
        advice = ""
        if record.error >= LARGE_ERROR:
            sentences.append(f"It was off by {record.error:,.0%} in an average {self.unit}.")
            advice = "Plan with the range, not the single figure."
        return Judgement("good", " ".join(sentences), advice)

    def _naming_leader(self, judgement: Judgement) -> Judgement:
        if not self.leader:
            return judgement
        advice = f"Use {title_of(self.leader)}, which did better in the test."
        return replace(judgement, advice=advice, better_model=self.leader)

    def _short_reach(self) -> str:
        return (
            f"It looks {counted(self.horizon, self.unit)} ahead, and could be tested only "
            f"{self.record.reach:,} ahead."
        )

    def _against_baseline(self) -> str:
        """Compare the error with the baseline's in a clause, and say if luck could explain it."""
        record, gain = self.record, self._gain
        if self.is_baseline:
            return f"it served as the baseline, {self._baseline}"
        if np.isnan(record.yardstick.test_rmse):
            return "it had no baseline to be compared with"
        if abs(gain) < _LEAST_GAIN:
            return f"it did about as well as {self._baseline}"
        gap = f"{abs(gain):,.0%} " if np.isfinite(gain) else ""
        side = "lower" if gain > 0 else "higher"
        clause = f"its error was {gap}{side} than that of {self._baseline}"
        if self.beats_baseline or "baseline" in record.faults():
            return clause
        return f"{clause}, which may be luck"
