"""States that the releases stored as words. The texts are theirs, and must not be reworded."""

import pytest

from forecastlab.evaluation.core.arrays import Tables
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.models.notes import FitNote
from forecastlab.runtime.store.earlier_states import with_states


def opened(**stored):
    facts = {"series": "a", "label": "ets", "kind": "future", "failure": "", "notes": []}
    return Outcome.from_facts(with_states(facts | stored), Tables())


@pytest.mark.parametrize(
    ("failure", "status"),
    [
        ("", "ok"),
        ("It diverged.", "failed"),
        ("The series ended early, in May 2020, before the test span.", "ended"),
        ("It was cancelled before it finished.", "cancelled"),
        ("It ran out of memory. Try a smaller model.", "out_of_memory"),
    ],
)
def test_a_failure_gets_its_status(failure, status):
    assert opened(failure=failure).status == status


def test_a_stand_in_is_known_by_its_note():
    note = "The last value stands in, so that the totals are whole, since the model failed. Why."
    found = opened(notes=["It allows for a rising trend.", note])
    assert (found.status, found.ok, found.reason) == ("stand_in", True, note)
    assert [each.kind for each in found.notes] == ["plain", "stand_in"]


def test_todays_states_do_not_depend_on_their_words():
    notes = [FitNote("Other words.", "members_changed"), FitNote("It ran out of memory.")]
    saved = Outcome("a", "ets", "future", "failed", "The series ended early.", notes=notes)
    found = Outcome.from_bytes(saved.to_bytes())
    assert (found.status, found.lacked_memory) == ("failed", False)
    assert found.notes_of("members_changed") == ["Other words."]
