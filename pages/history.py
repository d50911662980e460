import streamlit as st

from forecastlab.ui.history.detail import comparison_panel, run_panel
from forecastlab.ui.history.listing import filtered_runs, offer_to_rebuild, run_list, unsaved_panel
from forecastlab.ui.shell import page, require

with page("History", "Every run is saved. Tick one to see it, or several to compare.") as workspace:
    listing = st.container(gap="xsmall")
    with listing, offer_to_rebuild(workspace):
        with st.container():
            unsaved_panel(workspace)
        runs = filtered_runs(workspace)
    if runs.empty:
        require(len(workspace.store.runs()), "No runs yet. Each one is saved as it ends.", "Train")
        st.info("No run matches the search.", icon=":material/search_off:")
    else:
        with listing:
            chosen = run_list(workspace, runs)
        (run_panel if len(chosen) == 1 else comparison_panel)(workspace, chosen)
