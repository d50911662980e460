"""The serve command."""

import errno
import os
import socket
from typing import Annotated

import typer

from forecastlab.cli.flags import ClusterFlag
from forecastlab.dashboard import is_loopback
from forecastlab.errors import ForecastLabError
from forecastlab.runtime.workers import Workers

_IN_USE = (errno.EADDRINUSE, 10048)  # The second is Windows' own number.


def serve(
    host: Annotated[
        str,
        typer.Option(help="The address. Any but 127.0.0.1 gives each visitor a private workspace."),
    ] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, help="The port to listen on. By default 8501, or the next free one."
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Do not open a browser.")
    ] = False,
    shared: Annotated[
        bool,
        typer.Option("--shared", help="Private workspaces even on 127.0.0.1, as behind a proxy."),
    ] = False,
    cluster: ClusterFlag = None,
) -> None:
    """Open the dashboard."""
    from forecastlab.ui.launch import launch

    _check_address(host, port or 0)
    if cluster:
        Workers.start(cluster=cluster).close()  # Fail here, not on the first page.
        os.environ["FORECASTLAB_CLUSTER"] = cluster
    options = [f"--server.address={host}", f"--server.headless={str(no_browser).lower()}"]
    if port:
        options.append(f"--server.port={port}")
    if shared or not is_loopback(host):
        os.environ["FORECASTLAB_SHARED"] = "1"
        if "STREAMLIT_SERVER_ALLOWED_HOSTS" not in os.environ:
            options.append("--server.allowedHosts=*")
    launch(options)


def _check_address(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        where = f"{host}:{port}" if port else host
        raise ForecastLabError(
            f"The dashboard cannot listen on {where}: {_reason(error)}.", "port" if port else "host"
        ) from None


def _reason(error: OSError) -> str:
    """From the error's own text, since `os.strerror` knows none of Windows' socket errors."""
    if error.errno in _IN_USE:
        return "the port is already in use"
    if isinstance(error.__context__ or error, socket.gaierror):
        return "no such address"
    return (error.strerror or str(error)).partition(" (while attempting")[0].rstrip(".")
