"""A network's loss curves, read aloud."""

import pandas as pd

from forecastlab.wording import counted

_MORE, _NO_MORE = ", so more epochs may help", ", so more epochs would not help"
_NEAR_THE_END = 0.9
_CLEAR_RISE = 1.05
"""The mean curve of a few networks wavers by less."""


def reading_of(curves: pd.DataFrame, subject: str = "It", advice: bool = True) -> str:
    """The curves are the members' mean, and the kept epoch is their median."""
    ran, kept = len(curves), int(curves["epoch"][curves["stop"]].iloc[0])
    limit = int(curves["limit"].iloc[0]) if "limit" in curves else ran  # Earlier runs lack it.
    if "validation" not in curves:
        return (
            f"It trained for {counted(ran, 'epoch')}, with no validation span to show overfitting."
        )
    checked, training = curves["validation"].to_numpy(), curves["training"].to_numpy()
    best = kept if kept < ran else int(checked.argmin()) + 1
    course = f"It ran {ran:,} of the {counted(limit, 'epoch')} allowed, and kept epoch {kept:,}."
    if best >= _NEAR_THE_END * limit:
        return f"{subject} was still improving at epoch {best:,}{_MORE * advice}. {course}"
    if checked[-1] > _CLEAR_RISE * checked[best - 1] and training[-1] < training[best - 1]:
        return (
            f"{subject} began to overfit after epoch {best:,}: its error (loss) kept falling on "
            f"the training data while it rose on the validation span. {course}"
        )
    return f"{subject} stopped improving after epoch {best:,}{_NO_MORE * advice}. {course}"
