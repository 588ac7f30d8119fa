"""The note that names the parts of a starting plan that a run cannot keep."""

from collections.abc import Sequence

from alns_crew.files.words import some

NAMED = 10


def dropped_notes(parts: Sequence[str]) -> list[str]:
    return [f"Dropped from the start and planned anew: {some(parts, NAMED)}."] if parts else []
