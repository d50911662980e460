"""The dashboard's entry point: `streamlit run app.py`."""

from forecastlab.ui.launch import stay_offline
from forecastlab.ui.shell import navigation

stay_offline()
navigation().run()
