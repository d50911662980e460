"""Past forecasts that know no more of a driver's future than the real forecast does."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from forecastlab.evaluation.backtest.rolling import Span, Window
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.explaining.driver_futures import Assumption, as_assumed
from forecastlab.models.distribution import Forecast, joined
from forecastlab.series import Positions


def rolled_as_assumed(
    window: Window,
    assumptions: Sequence[Assumption],
    origins: Positions,
    horizon: int,
    span: Span,
    plan: Evaluation,
    report: Callable[[float], None],
) -> Forecast:
    """Forecast from each origin with the drivers' future as it would have been assumed there.

    Successive origins at which the assumptions came true share one call to the model.
    """
    # Within the training span, a driver's forecaster has seen as much as the model has.
    learnt = int(origins[-1 if span == "training" else 0]) + 1
    views, parts, done = as_assumed(window.series, assumptions, origins, horizon, learnt), [], 0
    for view, group in groupby(views):
        report(done / len(origins))
        own = origins[done : done + len([*group])]
        parts.append(replace(window, series=view).rolled(own, horizon, span, plan, lambda _: None))
        done += len(own)
    return joined(parts)
