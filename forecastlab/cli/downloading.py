"""The download command."""

from typing import Annotated

import typer

from forecastlab.cli.output import say
from forecastlab.models.pretrained.download import download_aloud
from forecastlab.models.pretrained.weights import (
    locate,
    on_the_hub,
    operators_sources,
    require_extra,
)


def download(
    source: Annotated[
        str | None, typer.Argument(help="A Chronos model's name. Left out: amazon/chronos-2.")
    ] = None,
) -> None:
    """Fetch the pretrained model's weights, or their newest revision, and print their folder."""
    require_extra()
    for each in [source] if source else operators_sources():
        if on_the_hub(each):
            download_aloud(each)
        weights = locate(each)
        say([f"{weights.title} is ready, at revision {weights.revision}."])
        print(weights.folder)
