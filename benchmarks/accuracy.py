"""`auto` against statsforecast's AutoETS, on every series of the competitions."""

import argparse
import warnings

import joblib
import numpy as np
import pandas as pd

from benchmarks.competitions import GROUPS, Case, cases
from benchmarks.everyday import LEVELS, ours


def auto_ets(case: Case) -> dict[str, np.ndarray]:
    from statsforecast.models import AutoETS

    made = AutoETS(case.season).forecast(case.series.values, len(case.future), level=list(LEVELS))
    return {name.replace("-", "_").replace("mean", "forecast"): v for name, v in made.items()}


def scored(group: str, case: Case, model: str) -> dict[str, object]:
    warnings.simplefilter("ignore")
    made = auto_ets(case) if model == "AutoETS" else ours(model, case.series, "", len(case.future))
    row = {"group": group, "model": model, "by the forecast": case.mase(made["forecast"])}
    row["MASE"] = case.mase(made.get("median", made["forecast"]))
    for level in LEVELS:
        row[f"{level}% band"] = 100 * case.covered(made[f"lo_{level}"], made[f"hi_{level}"])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", action="append", help="auto, pfn and AutoETS if left out")
    parser.add_argument("--group", action="append", choices=[*GROUPS, "M4 hourly"])
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    rows = joblib.Parallel(options.workers)(
        joblib.delayed(scored)(group, case, model)
        for group in options.group or GROUPS
        for case in cases(group)
        for model in options.model or ("auto", "pfn", "AutoETS")
    )
    print(pd.DataFrame(rows).groupby(["group", "model"], sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()
