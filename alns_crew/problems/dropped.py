"""What a run tells of the parts of its start that it cannot keep."""

from collections.abc import Sequence

NAMED = 10


def dropped_notes(parts: Sequence[str]) -> list[str]:
    if not parts:
        return []
    more = f" and {len(parts) - NAMED:,} more" if len(parts) > NAMED else ""
    return [f"Dropped from the start and planned anew: {', '.join(parts[:NAMED])}{more}."]
