"""Downloads that fail, are cancelled or find no hub."""

import threading

import pytest

from forecastlab.models.pretrained.download import Download, download
from forecastlab.models.pretrained.weights import CONFIG, TENSORS, NotDownloaded, locate
from tests.browser import free_port
from tests.models.pretrained.hub import COMMIT, hub, use_hub

pytestmark = pytest.mark.pretrained
SOURCE, NEWER = "tests/small", "f" * 40
CHUNK, SIZE = 10, 1000


@pytest.fixture
def served(monkeypatch, tmp_path):
    """Nothing here loads the weights, so any bytes will do."""
    monkeypatch.setattr("huggingface_hub.constants.DOWNLOAD_CHUNK_SIZE", CHUNK)
    (tmp_path / CONFIG).write_text('{"chronos_config": {}}')
    (tmp_path / TENSORS).write_bytes(b"1" * SIZE)
    with hub(tmp_path) as server:
        use_hub(monkeypatch, server.url, tmp_path / "cache")
        yield server


def test_an_update_takes_over_only_once_it_is_whole(served, command, tmp_path):
    command("download", SOURCE)
    (tmp_path / TENSORS).write_bytes(b"2" * SIZE)
    served.commit, served.refused = NEWER, TENSORS
    assert f"at revision {COMMIT}, still work" in command("download", SOURCE, code=2).err
    assert (locate(SOURCE).folder / TENSORS).read_bytes() == b"1" * SIZE
    served.refused = None
    assert f"is ready, at revision {NEWER}" in command("download", SOURCE).err
    assert (locate(SOURCE).folder / TENSORS).read_bytes() == b"2" * SIZE


def test_offline_it_does_not_claim_to_have_checked(served, command, monkeypatch, tmp_path):
    command("download", SOURCE)
    monkeypatch.setattr("forecastlab.models.pretrained.download.KNOWN_SIZES", {SOURCE: SIZE})
    use_hub(monkeypatch, f"http://127.0.0.1:{free_port()}", tmp_path / "cache")
    told = command("download", SOURCE, code=2).err
    assert "cannot be reached" in told and "still work" in told and "is ready" not in told


def test_progress_only_rises(served):
    counts = []
    download(SOURCE, counts.append)
    assert counts == list(range(CHUNK, SIZE + 1, CHUNK))


def test_cancel_stops_a_download_for_which_the_hub_offers_xet(served, monkeypatch):
    from huggingface_hub import constants, file_download

    served.xet, by_xet, cancelled = True, [], threading.Event()
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_XET", False)
    monkeypatch.setattr(file_download, "xet_get", lambda **options: by_xet.append(options))
    count = Download._count
    monkeypatch.setattr(Download, "_count", lambda *given: cancelled.wait() and count(*given))
    running = Download(SOURCE, SIZE)
    running.cancel()
    cancelled.set()
    running._thread.join()
    assert (by_xet, running.received, running.problem) == ([], CHUNK, "")
    assert not constants.HF_HUB_DISABLE_XET
    with pytest.raises(NotDownloaded):
        locate(SOURCE)
