"""Matching a name as people mean it."""

from collections.abc import Iterable

from forecastlab.reading.core.words import folded


class Names:
    """Finds a name whatever its case, accents and spaces, unless that leaves it in doubt."""

    def __init__(self, names: Iterable[str]):
        self._exact = set(names)
        self._alike: dict[str, list[str]] = {}
        for name in self._exact:
            self._alike.setdefault(folded(name), []).append(name)

    def match(self, spelling: str) -> str | None:
        """Return the name that is meant, or None if there is none or there are several."""
        if spelling in self._exact:
            return spelling
        alike = self._alike.get(folded(spelling), [])
        return alike[0] if len(alike) == 1 else None
