"""Where weights come from, and who may ask for them."""

import json
import subprocess
import sys

import numpy as np
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.keywords import experiment_from
from forecastlab.models.pretrained import weights
from forecastlab.models.pretrained.download import KNOWN_SIZES
from forecastlab.runtime.cache import trial_keys
from tests.browser import free_port
from tests.examples import airline, outcome, results
from tests.models.leaks import assert_no_leak
from tests.models.pretrained.hub import COMMIT, hub, small_model, use_hub
from tests.support import ROOT, SAMPLES

AIRLINE = SAMPLES / "airline.csv"
extra = pytest.mark.pretrained


def failure(source):
    model = {"name": "pretrained", "source": str(source)}
    return results(airline(), "future", models=[model]).outcomes[0].failure


@pytest.mark.slow
def test_without_the_extra_it_says_in_a_line_how_to_get_it(tmp_path):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["chronos", "torch", "huggingface_hub", "transformers"]))
from forecastlab.cli import main
main(["compare", {str(AIRLINE)!r}, "--model", "pretrained", "--model", "auto:pretrained=true",
      "--model", "drift", "--out", {str(tmp_path)!r}])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    for label in ("pretrained", "auto"):
        assert f"{label} failed: {weights.NO_EXTRA}" in done.stderr.splitlines()
    assert "python run.py --pretrained" in weights.NO_EXTRA
    assert "may have seen" not in done.stderr


def test_the_default_install_has_no_pytorch():
    assert "torch" not in (ROOT / "requirements.txt").read_text()
    assert "torch" not in (ROOT / "requirements-dev.txt").read_text()


@extra
def test_the_size_that_the_page_gives_is_the_files():
    found = weights.locate(weights.DEFAULT_SOURCE).folder / weights.TENSORS
    assert found.stat().st_size == KNOWN_SIZES[weights.DEFAULT_SOURCE]


@extra
@pytest.mark.parametrize("kind", ["2", "bolt", "t5"])
def test_each_kind_of_chronos_works_from_a_folder_and_does_not_see_the_future(kind, tmp_path):
    model = {"name": "pretrained", "source": str(small_model(tmp_path / "mine", kind))}
    options = {"horizon": 2, "test": 5, "validation": 4, "events": ["Fair=1950-05-01"]}
    assert_no_leak(airline().head(40), model, 36, **options)
    found = outcome(airline().head(40), model, "future", **options)
    assert ("sees the series alone" in " ".join(found.notes)) == (kind != "2")
    assert str(tmp_path) not in " ".join([found.summary, *found.notes])
    edges = found.rows("future")[["lo_99", "lo_95", "lo_80", "median"]].to_numpy()
    assert (np.diff(edges) >= 0).all()


@extra
def test_new_weights_in_a_folder_are_not_answered_from_the_cache(tmp_path):
    experiment = experiment_from({"models": [{"name": "pretrained", "source": str(tmp_path)}]})
    keys = []
    for seed in (0, 1, 0):
        small_model(tmp_path, seed=seed)
        keys += trial_keys(experiment.trials([airline()], "future"))
    assert keys[0] == keys[2] != keys[1]


@extra
@pytest.mark.parametrize(
    "added",
    [
        {"auto_map": {"AutoConfig": "own.Config"}},
        {"_attn_implementation_internal": "someone/kernel"},
        {"transformers_weights": "other.bin"},
        {"chronos_config": {"quantization_config": {}}},
    ],
)
def test_a_model_that_brings_code_is_refused(added, tmp_path):
    config = small_model(tmp_path) / "config.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | added))
    assert "which ForecastLab never loads" in failure(tmp_path)


@extra
def test_bad_sources_are_refused_with_the_cause(tmp_path):
    assert "is neither a model's name" in failure(tmp_path / "absent")
    assert "is neither a model's name" in failure("nul\0l")
    assert "on another machine" in failure(r"\\localhost\share")
    tensors = small_model(tmp_path) / "model.safetensors"
    whole = tensors.read_bytes()
    tensors.write_bytes(whole[:100])
    assert "cannot be loaded" in failure(tmp_path)
    tensors.rename(tmp_path / "pytorch_model.bin")
    assert "holds config.json and model.safetensors" in failure(tmp_path)
    (tmp_path / "config.json").write_text('{"model_type": "bert"}')
    assert "is not a Chronos model" in failure(tmp_path)


@extra
def test_weights_that_do_not_fit_their_config_are_refused_and_not_made_up(tmp_path):
    config = small_model(tmp_path) / "config.json"
    config.write_text(json.dumps(json.loads(config.read_text()) | {"num_layers": 2}))
    assert "cannot be loaded" in failure(tmp_path)


@extra
def test_on_a_shared_server_only_the_operators_sources_work(tmp_path, monkeypatch):
    offered, other = (small_model(tmp_path / name) for name in ("offered", "other"))
    monkeypatch.setenv("FORECASTLAB_SHARED", "1")
    monkeypatch.setenv("FORECASTLAB_PRETRAINED", str(offered))
    for source in (other, tmp_path / "absent", "amazon/chronos-2"):
        assert "the operator chooses" in failure(source)
    assert "Pretrained offered" in outcome(airline(), "auto:pretrained=true", "future").summary


@extra
def test_a_command_downloads_once_and_only_when_it_names_the_model(command, tmp_path, monkeypatch):
    folder = small_model(tmp_path / "served")
    (folder / "pytorch_model.bin").write_bytes(b"never wanted")
    with hub(folder) as server:
        use_hub(monkeypatch, server.url, tmp_path / "cache")
        command("forecast", AIRLINE, "--model", "drift")
        assert "forecastlab download tests/small" in failure("tests/small")
        assert not server.asked
        told = command("forecast", AIRLINE, "--model", "pretrained:source=tests/small").err
        assert "Downloading tests/small (0 MB) from huggingface.co" in told
        assert f"at revision {COMMIT}" in told
        fetched = {path.rpartition("/")[2] for _, path in server.asked}
        assert fetched == {"config.json", "model.safetensors"}
        server.asked.clear()
        command("forecast", AIRLINE, "--model", "pretrained:source=tests/small")
        assert not server.asked
        assert command("download", "tests/small").out.strip().endswith(COMMIT)
        assert "does not offer 'tests/wrong'" in command("download", "tests/wrong", code=2).err


@extra
def test_offline_the_message_says_how_to_use_a_folder(tmp_path, monkeypatch):
    use_hub(monkeypatch, f"http://127.0.0.1:{free_port()}", tmp_path)
    with pytest.raises(ForecastLabError, match=r"cannot be reached.*pretrained:source=FOLDER"):
        forecastlab.forecast(AIRLINE, models="pretrained:source=tests/small")


@extra
@pytest.mark.parametrize("horizon", [16, 17])
def test_a_horizon_past_the_models_own_gets_a_note(horizon, tmp_path):
    model = {"name": "pretrained", "source": str(small_model(tmp_path))}
    notes = outcome(airline(), model, "future", horizon=horizon, validation=0).notes
    assert ("made to forecast up to 16 periods" in " ".join(notes)) == (horizon > 16)
