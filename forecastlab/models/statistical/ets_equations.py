"""The equations of an ETS form, in Hyndman and others' notation."""

from forecastlab.models.statistical.ets_recursion import Form


def equations(form: Form, period: int) -> list[str]:
    error, trend, season, damped = form
    slope = "" if trend == "N" else "φ b_{t−1}" if damped else "b_{t−1}"
    level, index = "l_{t−1}" + f" + {slope}" * bool(slope), f"s_{{t−{period}}}"
    expected = {"N": level, "A": f"{level} + {index}", "M": f"({level}) {index}"}[season]
    # What a surprise is in proportion to, in the trend and in the season.
    of_trend = of_season = "" if error == "A" else "μ_{t} "
    if season == "M":
        of_trend, of_season = f"({level}) ", f"{index} "
    lines = [
        f"y_{{t}} = μ_{{t}} {'+ ε_{t}' if error == 'A' else '(1 + ε_{t})'}",
        f"μ_{{t}} = {expected}",
        f"l_{{t}} = {level} + α {of_trend}ε_{{t}}",
    ]
    lines += [f"b_{{t}} = {slope} + β {of_trend}ε_{{t}}"] * bool(slope)
    return lines + [f"s_{{t}} = {index} + γ {of_season}ε_{{t}}"] * (season != "N")
