import streamlit as st

from forecastlab.ui.data.choices import choices_for
from forecastlab.ui.data.details import details, second_file, the_file
from forecastlab.ui.data.overview import file_bar, found, question
from forecastlab.ui.data.start import first_screen
from forecastlab.ui.drivers import driver_advice
from forecastlab.ui.examples import worked_examples
from forecastlab.ui.history.continuing import offer_to_continue
from forecastlab.ui.server import warm_up
from forecastlab.ui.shell import next_step, page
from forecastlab.ui.totals import start_with_totals

with page("Data", "Bring your numbers as they are, and check how they were read.") as workspace:
    if workspace.source is None:
        first_screen(workspace)
        worked_examples(workspace)
        warm_up()
    else:
        start_with_totals(workspace)
        file_bar(workspace)
        offer_to_continue(workspace)
        advice = st.container(gap="xsmall")
        choices = choices_for(workspace)
        if choices.refusal:
            question(choices, choices.refusal)
            second_file(workspace)
            the_file(choices)
        else:
            found(choices)
            details(choices)
            next_step("Explore", "explore the series")
            driver_advice(workspace, advice)
