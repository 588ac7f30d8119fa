"""Duties as lines of text: a cost, and then ids."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from alns_crew.columns.pool import offsets
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.problems.staff_cars.model import Packed

MAX_COST = 1e6
LINES = 20_000  # that are split at a time
UNKNOWN, BREAK = -1, -2
_BREAK = "\0"  # It stands between the lines, and no id holds it.


def packed(path: Path, lines: Sequence[Any], numbers: Mapping[str, int]) -> Packed:
    """`numbers` has the entry for each id. A batch is read at once, and line by line only to name a fault."""
    parts, lookup = [], {**numbers, _BREAK: BREAK}
    for first in range(0, len(lines), LINES):
        batch = lines[first : first + LINES]
        if (part := _batch(batch, lookup)) is None:
            faults = ((place, _fault(line, numbers)) for place, line in enumerate(batch, first))
            raise next(_error(path, place, lines[place], fault) for place, fault in faults if fault)
        parts.append(part)
    lengths, entries, costs = (np.concatenate(field) for field in zip(*parts, strict=True))
    return Packed(offsets(lengths), entries, costs)


def _batch(lines: Sequence[Any], lookup: Mapping[str, int]) -> tuple[Any, Any, Any] | None:
    try:
        words = f" {_BREAK} ".join(["", *lines]).split()
        entries = np.fromiter(map(lookup.get, words, repeat(UNKNOWN)), np.int32, len(words))
        breaks = np.flatnonzero(entries == BREAK)
        costs = np.fromiter(map(float, map(words.__getitem__, (breaks + 1).tolist())), float, len(breaks))
    except (TypeError, ValueError, IndexError):
        return None
    lengths, entries = (
        np.diff(breaks, append=len(words)) - 2,
        np.delete(entries, np.append(breaks, breaks + 1)),
    )
    pairs = np.sort(np.repeat(np.arange(len(lengths)), lengths) * len(lookup) + entries)
    is_sound = len(breaks) == len(lines) and lengths.min() > 0 and entries.min() >= 0 and np.diff(pairs).all()
    return (lengths, entries, costs) if is_sound and ((costs >= 0) & (costs <= MAX_COST)).all() else None


def _fault(line: Any, numbers: Mapping[str, int]) -> str | None:
    if not isinstance(line, str) or len(words := line.split()) < 2:
        return (
            'a duty is one text, with its cost and then the ids of its trips and travels: "412 c7 15 18 c9".'
        )
    try:
        cost = float(words[0])
    except ValueError:
        return f"it begins with {shown(words[0])}. Begin with the cost, such as 412 or 412.5."
    if not 0 <= cost <= MAX_COST:
        fault = "negative" if cost < 0 else "out of range"
        return f"the cost {words[0]} is {fault}. Give one from 0 to {MAX_COST:.0f}."
    seen = set()
    for word in words[1:]:
        if word not in numbers:
            return f"{shown(word)} is unknown. Add it to trips or travels, or correct it."
        if word in seen:
            return f"it names {shown(word)} twice. Remove one."
        seen.add(word)
    return None


def _error(path: Path, place: int, line: Any, fault: str) -> InputError:
    return bad_input(path, f"duties[{place}] ({shown(line)})", fault)
