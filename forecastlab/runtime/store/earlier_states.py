"""Releases up to d95aada stored an outcome's states only as words. These are theirs, for good."""

from typing import Any

from forecastlab.evaluation.core.outcome import Status
from forecastlab.models.notes import Kind

_FAILURES: dict[str, Status] = {
    "The series ended early": "ended",
    "It was cancelled before it finished.": "cancelled",
    "It ran out of memory.": "out_of_memory",
}
_NOTES: dict[str, Kind] = {
    "The last value stands in, so that the totals are whole": "stand_in",
    "Some of its series ended or started lately": "members_changed",
    "It was not trained across the series.": "trained_alone",
    "The bands do not include that uncertainty, and the test knew": "assumed_future",
    "It may be an unfinished period, or mistyped, so it was set aside.": "advice",
    "It may be mistyped, so it was set aside.": "advice",
    ", yet the bands pass ": "advice",
    "The bands do not allow for that.": "advice",
}


def with_states(stored: dict[str, Any]) -> dict[str, Any]:
    """A stored outcome, with its status and the kinds of its notes."""
    failure, notes = str(stored.get("failure", "")), stored.get("notes")
    kinds = [_kind(str(note)) for note in notes] if isinstance(notes, list) else []
    status: Status = "stand_in" if "stand_in" in kinds else "ok"
    if failure:
        status = next((v for words, v in _FAILURES.items() if failure.startswith(words)), "failed")
    return stored | {"status": status, "note_kinds": kinds}


def _kind(note: str) -> Kind:
    return next((kind for words, kind in _NOTES.items() if words in note), "plain")
