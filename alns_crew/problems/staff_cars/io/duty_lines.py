"""Duties as lines of text: a cost, and then ids."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from alns_crew.colgen.columns import offsets
from alns_crew.engine.kernel import Ints, kernel
from alns_crew.files.errors import InputError, bad_input, shown
from alns_crew.problems.staff_cars.model import Packed

MAX_COST = 1e6
LINES = 20_000  # that are read at a time
UNKNOWN, BREAK = -1, -2
_BREAK = "\0"  # It stands between the lines, and no id holds it.


class _Lookup:
    """The entries of words, by a 64-bit hash in an open table. It makes no Python object for a word."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        size = 8 << len(numbers).bit_length()
        self._keys, self._entries = np.zeros(size, np.uint64), np.full(size, UNKNOWN, np.int32)
        for key, number in zip(_hashes(" ".join(numbers)).tolist(), numbers.values(), strict=True):
            slot = key % size
            while self._entries[slot] != UNKNOWN:
                slot = (slot + 1) % size
            self._keys[slot], self._entries[slot] = key, number

    def __call__(self, text: str) -> Ints:
        keys = _hashes(text)
        slots = (keys & np.uint64(len(self._keys) - 1)).astype(int)
        astray = np.flatnonzero(self._keys[slots] != keys)
        while len(astray := astray[self._entries[slots[astray]] != UNKNOWN]):
            slots[astray] = (slots[astray] + 1) % len(self._keys)
            astray = astray[self._keys[slots[astray]] != keys[astray]]
        return np.take(self._entries, slots)


def packed(path: Path, lines: Sequence[Any], numbers: Mapping[str, int]) -> Packed:
    """`numbers` has the entry for each id. A batch is read at once, and line by line only to name a fault."""
    parts, lookup = [], _Lookup({**numbers, _BREAK: BREAK})
    for first in range(0, len(lines), LINES):
        batch = lines[first : first + LINES]
        if (part := _batch(batch, lookup, len(numbers))) is None:
            faults = ((place, _fault(line, numbers)) for place, line in enumerate(batch, first))
            raise next(_error(path, place, lines[place], fault) for place, fault in faults if fault)
        parts.append(part)
    lengths, entries, costs = (np.concatenate(field) for field in zip(*parts, strict=True))
    return Packed(offsets(lengths), entries, costs)


def _batch(lines: Sequence[Any], lookup: _Lookup, ids: int) -> tuple[Any, Any, Any] | None:
    try:
        entries = lookup(f" {_BREAK} ".join(["", *lines]))
        costs = np.array([float(line.split(None, 1)[0]) for line in lines])
    except (TypeError, ValueError, IndexError):
        return None
    breaks = np.flatnonzero(entries == BREAK)
    lengths = np.diff(breaks, append=len(entries)) - 2
    if len(breaks) != len(lines) or lengths.min() <= 0:
        return None
    entries = np.delete(entries, np.append(breaks, breaks + 1))
    pairs = np.sort(np.repeat(np.arange(len(lengths)), lengths) * ids + entries)
    is_sound = entries.min() >= 0 and np.diff(pairs).all() and ((costs >= 0) & (costs <= MAX_COST)).all()
    return (lengths, entries, costs) if is_sound else None


def _hashes(text: str) -> Ints:
    """Of the words that `split` finds."""
    data = (text if text.isascii() else " ".join(text.split())).encode(errors="surrogatepass") + b" "
    keys = np.empty(len(data) // 2, np.uint64)
    return keys[: _hash_words(np.frombuffer(data, np.uint8), keys)]


@kernel
def _hash_words(data: Ints, keys: Ints) -> int:
    count, length, key = 0, 0, np.uint64(0)
    for byte in data:
        if not (9 <= byte <= 13 or 28 <= byte <= 32):
            key = (key + np.uint64(byte + 1)) * np.uint64(0x9E3779B97F4A7C15)
            key, length = key ^ (key >> np.uint64(29)), length + 1
        elif length:
            keys[count], count, length, key = key, count + 1, 0, np.uint64(0)
    return count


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
