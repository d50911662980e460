"""Start Streamlit on the dashboard."""

from streamlit import net_util
from streamlit.web.cli import main

from forecastlab.dashboard import ROOT


def stay_offline() -> None:
    """Streamlit would ask an outside service for this machine's address, and has no switch for it.

    It does so to print that address, and to check a connection from another site's page.
    """
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]


def launch(options: list[str]) -> None:
    stay_offline()
    main(["run", str(ROOT / "app.py"), *options], prog_name="streamlit")
