"""Which weights a source names, and whether they may be used. Nothing here goes online."""

import hashlib
import json
import os
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from forecastlab.errors import ForecastLabError
from forecastlab.wording import listed

DEFAULT_SOURCE = "amazon/chronos-2"
CONFIG, TENSORS = "config.json", "model.safetensors"
NO_EXTRA = (
    "The pretrained model is not installed: run python run.py --pretrained, or "
    "pip install '.[pretrained]'."
)
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*", re.ASCII)
# With one of these keys, transformers would fetch code or kernels, or read another file.
_BRINGS_CODE = re.compile("auto_map|custom_pipelines|implementation|quantization|_weights$")
_LARGEST_CONFIG = 1_000_000


class NotDownloaded(ForecastLabError):
    """The source is allowed, and only its weights are missing."""


@dataclass(frozen=True)
class Weights:
    source: str
    folder: Path
    revision: str
    """The hub's commit, or for a user's folder the SHA-256 of its weights."""

    @property
    def title(self) -> str:
        """Of a folder only the name, since reports travel."""
        return self.source if on_the_hub(self.source) else self.folder.name


@cache
def is_installed() -> bool:
    return all(find_spec(name) for name in ("chronos", "torch", "huggingface_hub"))


def require_extra() -> None:
    if not is_installed():
        raise ForecastLabError(NO_EXTRA)
    # The hub's client reads this when it is imported, and would otherwise describe this machine.
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")


def operators_sources() -> list[str]:
    named = [each.strip() for each in os.environ.get("FORECASTLAB_PRETRAINED", "").split(",")]
    return [*filter(None, named)] or [DEFAULT_SOURCE]


def on_the_hub(source: str) -> bool:
    return bool(_HUB_NAME.fullmatch(source)) and not os.path.isdir(source)  # noqa: PTH112


def locate(source: str) -> Weights:
    """The weights on this machine, or a refusal that says how to get them."""
    require_extra()
    _check_allowed(source)
    if on_the_hub(source):
        return _downloaded(source)
    try:
        folder = Path(source).expanduser().resolve()
        check_config(folder / CONFIG, source)
        found = (folder / TENSORS).stat()
        return Weights(source, folder, _digest(folder / TENSORS, found.st_mtime_ns, found.st_size))
    except ForecastLabError:
        raise
    except (OSError, ValueError, RuntimeError):
        raise ForecastLabError(
            f"The source '{source}' is neither a model's name, such as {DEFAULT_SOURCE}, nor a "
            f"folder that holds {CONFIG} and {TENSORS}. Check it."
        ) from None


def _check_allowed(source: str) -> None:
    offered = operators_sources()
    if source in offered:
        return
    if os.environ.get("FORECASTLAB_SHARED"):
        raise ForecastLabError(
            f"On this server the operator chooses the pretrained models, and '{source}' is not "
            f"one of them. Leave the source out, or choose from {listed(offered)}."
        )
    # Merely looking at such a folder contacts its host, and someone else's run file can name one.
    if source.replace("\\", "/").startswith("//"):
        raise ForecastLabError(
            f"The source '{source}' is on another machine. Copy the folder here, or name it in "
            "FORECASTLAB_PRETRAINED."
        )


def _downloaded(source: str) -> Weights:
    from huggingface_hub import try_to_load_from_cache

    config, tensors = (try_to_load_from_cache(source, name) for name in (CONFIG, TENSORS))
    if not (isinstance(config, str) and isinstance(tensors, str)):
        raise NotDownloaded(
            f"The weights of {source} are not on this machine yet. Download them on the Train "
            f"page, or run: forecastlab download {source}"
        )
    check_config(Path(config), source)
    return Weights(source, Path(config).parent, Path(config).parent.name)


def check_config(path: Path, source: str) -> None:
    try:
        config = json.loads(path.read_bytes()) if path.stat().st_size < _LARGEST_CONFIG else None
    except (ValueError, RecursionError):
        config = None
    if not (isinstance(config, dict) and "chronos_config" in config):
        raise ForecastLabError(
            f"'{source}' is not a Chronos model. Choose one, such as {DEFAULT_SOURCE}."
        )
    if _brings_code(config) or path.with_name("adapter_config.json").exists():
        raise ForecastLabError(
            f"'{source}' asks for code or files beyond its {TENSORS}, which ForecastLab never "
            "loads. Choose another model, or save this one whole with save_pretrained."
        )


def _brings_code(config: Any) -> bool:
    return isinstance(config, dict) and any(
        _BRINGS_CODE.search(key) or _brings_code(value) for key, value in config.items()
    )


@lru_cache(maxsize=16)
def _digest(path: Path, modified: int, size: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
