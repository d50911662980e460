"""Published studies whose data ships with ForecastLab, ready to train."""

import streamlit as st

from forecastlab.dashboard import ROOT
from forecastlab.experiment import Experiment
from forecastlab.reading import load
from forecastlab.ui.shell import script
from forecastlab.ui.workspace import Workspace

EXAMPLES = {
    "kolarik-airline": (
        "A network against ARIMA",
        "Kolarik and Rudorfer (1994) forecast 20 months of airline passengers. Their typical "
        "error (RMSE) was "
        "18.72 with ARIMA and 13.27 with their best network, which they picked by its test error.",
    ),
    "vaiciunaite-random-walk": (
        "Networks on a random walk",
        "Vaičiūnaitė (2021) simulated series on which no model can expect a typical error (RMSE) "
        "below 1. ARIMA averaged 1.004, and her two neural networks 2.26 (MLP) and 4.20 (RNN). "
        "This is one such series.",
    ),
    "vaiciunaite-near-unit-root": (
        "Almost a random walk",
        "The same study, on a series that slowly returns to its mean (AR(1) with coefficient "
        "0.99). The errors of all her models averaged between 1.00 and 1.07.",
    ),
}


def worked_examples(workspace: Workspace) -> None:
    """Each button loads a study's data and settings, and leads to the Train page."""
    with st.expander("Worked examples from published studies", icon=":material/menu_book:"):
        columns = st.columns(len(EXAMPLES), gap="medium")
        for column, (name, (title, story)) in zip(columns, EXAMPLES.items(), strict=True):
            pressed = column.button(title, key=f"worked.{name}", width="stretch")
            column.caption(story)
            if pressed:
                experiment = Experiment.load(ROOT / "papers" / f"{name}.toml")
                workspace.open(load(str(experiment.file)), experiment)
                st.switch_page(script("Train"))
