"""Start Streamlit on the dashboard."""

from streamlit.web.cli import main

from forecastlab.dashboard import ROOT


def launch(options: list[str]) -> None:
    main(["run", str(ROOT / "app.py"), *options], prog_name="streamlit")
