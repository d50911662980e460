"""What a study found, in a sentence."""

from forecastlab.runtime.store.record import rough
from forecastlab.studies.lessons import CENTRED, PLAIN
from forecastlab.studies.simulation import Simulation
from forecastlab.studies.tuning import Tuning

_NOTABLE = 0.05
_JUMP = 1.5


def revealed_finding(tuning: Tuning) -> str:
    tested = tuning.trials.dropna(subset="test_error")
    winner, metric = tested[tested["rank"] == 1], tuning.sweep.metric.upper()
    if winner.empty:
        return "The winner has no test error: its test failed or was cancelled."
    rank, error = winner["test_rank"].iloc[0], rough(winner["test_error"].iloc[0])
    if rank == 1:
        return (
            f"The winner is also the best of {len(tested):,} on the test span ({metric} {error})."
        )
    return (
        f"The winner ranks {rank} of {len(tested):,} on the test span ({metric} {error}, against "
        f"{rough(tested['test_error'].min())}). Keep the winner: if the test span chose the "
        "settings, it could no longer test them fairly."
    )


def learning_finding(tuning: Tuning) -> str:
    curve = tuning.curve.dropna(subset="test_error")
    if len(curve) < 2:
        return (
            "The model could be trained on too few shares of the data to draw a curve. "
            f"{''.join(tuning.curve['reason'][:1])}"
        )
    earlier, whole = curve.iloc[:-1], curve.iloc[-1]
    half = earlier.loc[(earlier["share"] - 0.5).abs().idxmin()]
    errors = curve["test_error"]
    steps = errors / errors.shift()
    if (steps > _JUMP).any() and (steps < 1 / _JUMP).any():
        verdict = "The curve jumps about, so luck counts as much as the amount of data"
    elif whole["test_error"] < (1 - _NOTABLE) * half["test_error"]:
        verdict = "More data helps"
    elif whole["test_error"] > (1 + _NOTABLE) * half["test_error"]:
        verdict = "The older data does harm"
    else:
        verdict = "More data changes little"
    return (
        f"{verdict}: the test {tuning.sweep.metric.upper()} is {rough(half['test_error'])} with "
        f"the latest {half['share']:.0%} of the training data, and {rough(whole['test_error'])} "
        f"with {whole['share']:.0%}."
    )


def estimates_finding(simulation: Simulation) -> str:
    table = simulation.estimators
    least_squares, yule_walker = table["mean"]
    return (
        f"The true coefficient is {table['true'].iloc[0]:g}; the mean estimate is "
        f"{least_squares:.4g} by least squares and {yule_walker:.4g} by Yule-Walker."
    )


def rejections_finding(simulation: Simulation) -> str:
    if simulation.rejections.empty:
        return (
            "The unit-root tests cannot run: these series grow so fast that their random part is "
            "lost in rounding."
        )
    said = [
        f"{row.test} rejects {'stationarity' if row.null == 'stationary' else 'a unit root'} in "
        f"{row.share:.0%}"
        for row in simulation.rejections.itertuples()
    ]
    return f"{', '.join(said)} of the realisations."


def walk_finding(simulation: Simulation) -> str:
    summary = simulation.summary.set_index("model")
    plain, centred = summary.loc[PLAIN], summary.loc[CENTRED]
    return (
        f"The plainly scaled network has a mean error (RMSE) of {plain['mean']:.3g}, and "
        f"{plain['maximum']:.3g} at worst. Centred on its last value, the same network has "
        f"{centred['mean']:.3g}. The best that any forecast can expect is {simulation.limit:.3g}."
    )
