"""The dashboard's entry point: `streamlit run app.py`."""

from forecastlab.ui.shell import navigation

navigation().run()
