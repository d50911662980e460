"""Everything about a run as files, one by one or in one ZIP."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from forecastlab.errors import ForecastLabError
from forecastlab.export.content import EXPERIMENT, REPORT, SCRIPT, TABLES, WORKBOOK, Content
from forecastlab.export.files import write_files
from forecastlab.export.report import to_report
from forecastlab.export.script import to_script, to_toml
from forecastlab.export.tables import to_csv
from forecastlab.export.workbook import to_workbook

BUNDLE = "forecastlab.zip"
FOLDER_NAMES = (REPORT, WORKBOOK, BUNDLE, *(f"{name}.csv" for name in TABLES))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Content):
    """Results that can be saved for someone else."""

    _experiment_file: Path | None = field(default=None, repr=False)

    def save(self, path: str | Path) -> None:
        """Write the file that the extension stands for: zip, html, xlsx, csv, toml or py.

        It refuses to write over the data, the drivers or the experiment file that were run.
        """
        path = Path(path)
        content = self.to_bytes(path.suffix.lower().removeprefix("."))
        write_files({path: content}, [self.source, self.drivers, self._experiment_file])

    def to_bytes(self, extension: str) -> bytes:
        makers: dict[str, Callable[[], bytes]] = {
            "zip": lambda: _zipped(self.files),
            "html": lambda: to_report(self),
            "xlsx": lambda: to_workbook(self),
            "csv": lambda: to_csv(self.forecast if self.has("future") else self.metrics),
            "toml": lambda: to_toml(self),
            "py": lambda: to_script(self),
        }
        if extension not in makers:
            endings = ", ".join(f".{each}" for each in makers)
            raise ForecastLabError(f"The file's name should end in one of {endings}.")
        return makers[extension]()

    def folder(self) -> dict[str, bytes]:
        """What `forecastlab run` writes. Inputs stay in the ZIP, so as to overwrite no original."""
        outputs = {name: content for name, content in self.files.items() if name in FOLDER_NAMES}
        return outputs | {BUNDLE: self.to_bytes("zip")}

    @cached_property
    def files(self) -> dict[str, bytes]:
        """What the ZIP holds. The script and the experiment run where it is unpacked."""
        documents = (REPORT, WORKBOOK, EXPERIMENT, SCRIPT)
        return {
            **{name: self.to_bytes(name.rpartition(".")[2]) for name in documents},
            **{f"{name}.csv": to_csv(table) for name, table in self.tables().items()},
            **{name: source.content for name, source in self.data_files.items()},
        }


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
