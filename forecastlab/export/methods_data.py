"""For the methods: what the data were, and all that was done to them on the way in."""

from forecastlab.analysis.wording import span_name
from forecastlab.export.content import Content
from forecastlab.reading import DataOptions
from forecastlab.reading.core.sources import UNNAMED
from forecastlab.series import Series
from forecastlab.wording import counted, listed, number

_FILLED = {
    "last": "with the last value",
    "season": "from a season earlier",
    "mean": "with a trailing mean",
    "zero": "with zeros",
    "interpolate": "by interpolation",
}


def subject_of(series: Series) -> str:
    """Such as "Sales for North", where a series is named after its id."""
    own = series.title == series.value_name or series.value_name == "value"
    return series.title if own else f"{series.value_name} for {series.title}"


def data_sentences(content: Content, series: Series) -> list[str]:
    experiment, file = content.experiment, content.source.name
    told = f"The data were {counted(len(series), 'value')}"
    told += f" of {subject_of(series)}" * (series.title != "value")
    if series.calendar.dated:
        told += f" ({series.calendar.describe()}) {span_name(series, 0, len(series) - 1)}"
    sentences = [told + f", from the file {file}" * (file != UNNAMED) + "."]
    if len(content.series) > 1:
        sentences.append(f"It was one of {len(content.series):,} series that were treated alike.")
    sentences += _edits(experiment.data)
    if filled := int((~series.observed).sum()):
        sentences.append(
            f"In all, {counted(filled, 'value')} had to be filled in, {_FILLED[series.fill]}; "
            "such values were not scored."
        )
    inputs, plan = experiment.inputs, experiment.evaluation
    known = [*series.known, *[f"the public holidays of {inputs.holidays}"] * bool(inputs.holidays)]
    known += [counted(len(inputs.events), "dated event")] * bool(inputs.events)
    for names, when in ((known, "in advance"), ([*series.drivers], "only up to each origin")):
        if names:
            sentences.append(
                f"Models that take regressors were given {listed(names)}, as known {when}."
            )
    limits = {"at or above": plan.floor, "at or below": plan.ceiling}
    if held := [f"{side} {number(limit)}" for side, limit in limits.items() if limit is not None]:
        sentences.append(f"Forecasts were held {listed(held)}.")
    return sentences


def _edits(options: DataOptions) -> list[str]:
    lists = {
        "Only the rows with {} were kept.": options.where,
        "These codes were read as missing: {}.": options.missing,
        "These values were replaced by hand: {}.": options.correct,
        "These times were set aside as abnormal: {}.": options.abnormal,
    }
    told = [text.format(listed(items)) for text, items in lists.items() if items]
    if options.duplicates:
        told.append(f"Values that shared a time were merged ({options.duplicates}).")
    if options.aggregate or options.frequency:
        how = f" ({options.aggregate})" if options.aggregate else ""
        told.append(f"Any values at a finer step were merged into that one{how}.")
    return told
