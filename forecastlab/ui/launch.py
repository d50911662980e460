"""Start Streamlit on the dashboard."""

import signal

from streamlit import net_util
from streamlit.web.cli import main

from forecastlab.dashboard import ROOT
from forecastlab.ui.visitors import interrupt_all_work


def stay_offline() -> None:
    """Streamlit would ask an outside service for this machine's address, and has no switch for it.

    It does so to print that address, and to check a connection from another site's page.
    """
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]


def launch(options: list[str]) -> None:
    stay_offline()
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        main(["run", str(ROOT / "app.py"), *options], prog_name="streamlit")
    finally:
        # Streamlit's handlers only stop its server, so they would swallow a second signal.
        for number, handler in handlers.items():
            signal.signal(number, handler)
        interrupt_all_work()
