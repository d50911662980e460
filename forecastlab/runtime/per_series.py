"""Whether a model for each series beat one model for all."""

import numpy as np

from forecastlab.evaluation.planning.choices import OTHERS
from forecastlab.models.parsing import PER_SERIES, title_of
from forecastlab.runtime.results import Results

_SAME = 1e-9
_CLEAR_GAIN = 0.02


def choice_finding(results: Results) -> str:
    """Against the model that tested best over all the series. Empty unless both were tested."""
    chosen = results.experiment.planning.model_for
    tested = results.ranking() if chosen else []
    if PER_SERIES not in tested or len(tested) < 2:
        return ""
    rival = next(label for label in tested if label != PER_SERIES)
    scores = results.metrics.pivot(index="series", columns="model", values="rmse").astype(float)
    ratios = scores[PER_SERIES] / scores[rival]
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    better, worse = int((ratios < 1 - _SAME).sum()), int((ratios > 1 + _SAME).sum())
    lead, one = "In the test, this mix of models", f"{title_of(rival)} for all"
    if not better + worse:
        return f"{lead} did just as {one}."
    gain = 1 - float(np.exp(np.log(ratios).mean()))
    won = gain >= _CLEAR_GAIN and better > worse
    how = "beat" if won else "did not clearly beat" if gain > 0 else "did not beat"
    told = (
        f"{lead} {how} {one}: its error (RMSE) was {abs(gain):.1%} "
        f"{'lower' if gain > 0 else 'higher'} on average. It was better on {better:,} series and "
        f"worse on {worse:,}."
    )
    flattered = won and chosen.keys() - {OTHERS}
    return f"{told} A model that you picked by its test error is flattered." if flattered else told
