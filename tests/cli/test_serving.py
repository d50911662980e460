"""Why the dashboard cannot listen, and that starting it asks nobody outside."""

import os
import runpy
import socket
from unittest import mock

import pytest
from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins

from tests.support import ROOT


def test_a_busy_port_is_called_busy(command):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "already in use" in command("serve", "--port", busy.getsockname()[1], code=2).err


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (OSError(10048, "Only one usage of each socket address"), "the port is already in use."),
        (OSError(10013, "Access is forbidden"), "Access is forbidden."),
        (socket.gaierror(11001, "getaddrinfo failed"), "no such address."),
    ],
)
def test_windows_errors_give_their_reason(error, reason, command, monkeypatch):
    monkeypatch.setattr(socket.socket, "bind", mock.Mock(side_effect=error))
    assert reason in " ".join(command("serve", "--port", 8611, code=2).err.split())


@pytest.fixture
def look_up(monkeypatch):
    """Stands in for Streamlit's question to the outside service."""
    stand_in = mock.Mock(return_value=None)
    monkeypatch.setattr(net_util, "get_external_ip", stand_in)
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: None)
    return stand_in


def test_serving_a_network_does_not_look_up_the_public_address(look_up, command, monkeypatch):
    options, usual = {"server.address": "0.0.0.0", "server.headless": True}, config.get_option
    monkeypatch.setattr(config, "get_option", lambda name: options.get(name) or usual(name))

    def start(*arguments, **named):
        bootstrap._print_url(False)
        assert not is_url_from_allowed_origins("http://elsewhere.example")

    start()
    assert look_up.call_count == 2
    monkeypatch.setattr("forecastlab.ui.launch.main", start)
    monkeypatch.setattr("forecastlab.cli.serving._check_address", mock.Mock())
    with mock.patch.dict(os.environ):
        command("serve", "--host", "0.0.0.0", "--no-browser")
    assert look_up.call_count == 2


def test_nor_does_streamlit_run_once_the_app_is_loaded(look_up, monkeypatch):
    monkeypatch.setattr("forecastlab.ui.shell.navigation", mock.Mock())
    runpy.run_path(str(ROOT / "app.py"))
    assert not is_url_from_allowed_origins("http://elsewhere.example")
    assert not look_up.called
