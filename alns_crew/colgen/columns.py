"""Columns in compressed form: each is a cost and the rows it covers, in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Mask, kernel


@dataclass(frozen=True, eq=False)
class Columns:
    """Column `c` costs `costs[c]` and covers `rows[starts[c]:starts[c + 1]]`, which is never empty."""

    starts: Ints
    rows: Ints
    costs: Floats

    @staticmethod
    def of(columns: Sequence[Sequence[int]] = (), costs: Iterable[float] = ()) -> "Columns":
        """Compress a list of row lists."""
        rows = np.fromiter(chain.from_iterable(columns), np.int32)
        return Columns(offsets([len(column) for column in columns]), rows, np.fromiter(costs, np.float64))

    @staticmethod
    def ones(columns: Sequence[Ints]) -> "Columns":
        """Columns that cost 1 each."""
        rows = np.concatenate([np.zeros(0, np.int32), *columns], dtype=np.int32)
        return Columns(offsets([len(column) for column in columns]), rows, np.ones(len(columns)))

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        return Columns(
            offsets(np.concatenate([part.lengths for part in parts])),
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.costs for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, column: int) -> Ints:
        return self.rows[self.starts[column] : self.starts[column + 1]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[column] for column in range(len(self)))

    def __add__(self, other: "Columns") -> "Columns":
        return Columns.joined((self, other))

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def owners(self) -> Ints:
        """The column of each entry of `rows`."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, which: Ints | Mask) -> "Columns":
        """Select columns by number or by mask."""
        chosen = np.flatnonzero(which) if which.dtype == bool else which.astype(np.int64, copy=False)
        starts = offsets(self.starts[chosen + 1] - self.starts[chosen])
        rows = np.empty(starts[-1], np.int32)
        _copy_rows(self.starts, self.rows, chosen, rows)
        return Columns(starts, rows, self.costs[chosen])

    def renumbered(self, new_row: Ints) -> "Columns":
        return Columns(self.starts, new_row[self.rows].astype(np.int32, copy=False), self.costs)

    def reduced_costs(self, duals: Floats) -> Floats:
        reduced = self.costs.copy()
        _subtract_duals(self.starts, self.rows, duals, reduced)
        return reduced

    def inside(self, allowed: Mask) -> Mask:
        """Which columns cover only the `allowed` rows."""
        inside = np.ones(len(self), bool)
        _mark_outside(self.starts, self.rows, allowed, inside)
        return inside

    def covered(self, size: int) -> Mask:
        """Which of `size` rows lie in some column."""
        covered = np.zeros(size, bool)
        covered[self.rows] = True
        return covered

    def keys(self) -> Ints:
        """A 64-bit hash of each column's rows. A collision can lose a column, but never corrupt one."""
        keys = np.zeros(len(self), np.uint64)
        _hash_rows(self.starts, self.rows, keys)
        return keys


def offsets(lengths: Ints | Sequence[int]) -> Ints:
    """Where each of several lists starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    starts[1:] = np.cumsum(lengths)
    return starts


def places_by_row(entries: Ints, rows: int) -> tuple[Ints, Ints]:
    """The places of `entries` in order of their row, and where each row's begin."""
    return np.argsort(entries, kind="stable"), offsets(np.bincount(entries, minlength=rows))


def smallest(values: Floats, count: int) -> Ints:
    """The positions of the `count` smallest values, in order of position."""
    if count >= len(values):
        return np.arange(len(values))
    limit = np.partition(values, count)[count]
    chosen = values < limit
    chosen[np.flatnonzero(values == limit)[: count - chosen.sum()]] = True
    return np.flatnonzero(chosen)


@kernel
def _copy_rows(starts: Ints, rows: Ints, chosen: Ints, out: Ints) -> None:
    filled = 0
    for column in chosen:
        for entry in range(starts[column], starts[column + 1]):
            out[filled] = rows[entry]
            filled += 1


@kernel
def _subtract_duals(starts: Ints, rows: Ints, duals: Floats, reduced: Floats) -> None:
    for column in range(len(reduced)):
        earned = 0.0
        for entry in range(starts[column], starts[column + 1]):
            earned += duals[rows[entry]]
        reduced[column] -= earned


@kernel
def _mark_outside(starts: Ints, rows: Ints, allowed: Mask, inside: Mask) -> None:
    for column in range(len(inside)):
        for entry in range(starts[column], starts[column + 1]):
            if not allowed[rows[entry]]:
                inside[column] = False
                break


@kernel
def _hash_rows(starts: Ints, rows: Ints, keys: Ints) -> None:
    for column in range(len(keys)):
        key = np.uint64(1)
        for entry in range(starts[column], starts[column + 1]):
            key = (key + np.uint64(rows[entry])) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        keys[column] = key
