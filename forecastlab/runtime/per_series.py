"""Whether a model for each series beat one model for all."""

import numpy as np

from forecastlab.evaluation.planning.choices import OTHERS
from forecastlab.models.parsing import PER_SERIES, title_of
from forecastlab.runtime.results import Results

_SAME = 1e-9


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
    lead, one = "In the test, a model for each series", f"{title_of(rival)} for all"
    if not better + worse:
        return f"{lead} did just as {one}."
    gain = 1 - float(np.exp(np.log(ratios).mean()))
    told = (
        f"{lead} {'beat' if gain > 0 else 'did not beat'} {one}: its error (RMSE) was "
        f"{abs(gain):.1%} {'lower' if gain > 0 else 'higher'} on average. It was better on "
        f"{better:,} series and worse on {worse:,}."
    )
    flattered = gain > 0 and chosen.keys() - {OTHERS}
    return f"{told} That flatters any that you picked by its test error." if flattered else told
