"""The largest instance that is read."""

from pathlib import Path

from alns_crew.files.errors import refuse_over

MAX_LEGS = 30_000
MAX_POSITIONS = 2_000


def refuse_large(path: Path, legs: int = 0, positions: int = 0, noun: str = "positions") -> None:
    for count, limit, things in ((legs, MAX_LEGS, "legs"), (positions, MAX_POSITIONS, noun)):
        refuse_over(path, count, limit, things, "Split it by depot or line.")
