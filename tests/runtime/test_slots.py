"""A worker's progress file, under Windows' rules."""

from contextlib import closing
from pathlib import Path

from forecastlab.runtime.slots import ProcessSlot


def test_a_file_that_cannot_be_removed_neither_fails_nor_misleads_the_next_task(monkeypatch):
    def task(*shares, report):
        for share in shares:
            report(share, None)
        return "fitted"

    def in_use(path, missing_ok=False):
        raise PermissionError(13, "The file is being used by another process")

    with closing(ProcessSlot()) as slot:
        slot.run(task, (0.5,)).result()
        assert slot.progress() == (0.5, None)
        slot.interrupt()
        monkeypatch.setattr(Path, "unlink", in_use)
        assert slot.run(task, ()).result() == "fitted"
        assert slot.progress() == (0.0, None)
        assert slot.run(task, (0.25,)).result() == "fitted"
