"""A sparse matrix of columns, each with a cost and a type."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from alns_crew.engine.kernel import Floats, Ints, Mask, kernel


@dataclass(frozen=True, eq=False)
class Columns:
    """Column `c` costs `costs[c]`, has the type `types[c]`, and lists `rows[starts[c]:starts[c + 1]]`.

    In set partitioning it lists the tasks that it covers. In general it lists *elements*, such as trips
    driven and car journeys made, and a `Formulation` says which rows of the master each element enters.
    """

    starts: Ints
    rows: Ints
    costs: Floats
    types: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # all 0 unless given

    def __post_init__(self) -> None:
        if len(self.types) != len(self.costs):
            object.__setattr__(self, "types", np.zeros(len(self.costs), np.int32))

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
            np.concatenate([part.types for part in parts]),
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
        costs = self.costs[chosen]  # It raises for a bad number, which the kernel would not notice.
        return Columns(*_select(self.starts, self.rows, chosen), costs, self.types[chosen])

    def typed(self, number: int) -> "Columns":
        """The same columns, all of this type."""
        return Columns(self.starts, self.rows, self.costs, np.full(len(self), number, np.int32))

    def renumbered(self, new_row: Ints) -> "Columns":
        return Columns(self.starts, new_row[self.rows].astype(np.int32, copy=False), self.costs, self.types)

    def mapped(self, targets: Ints) -> "Columns":
        """Replace each entry by its line of `targets`, less the negative numbers there."""
        return Columns(*_map_rows(self.starts, self.rows, targets), self.costs, self.types)

    def extended(self, more: "Columns", offset: int) -> "Columns":
        """Append to each column the rows of the same column of `more`, raised by `offset`."""
        rows = _interleave(self.starts, self.rows, more.starts, more.rows, offset)
        return Columns(self.starts + more.starts, rows, self.costs, self.types)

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
        """A 64-bit hash of each column's rows, type and cost. A collision can only lose a column."""
        return _hash_columns(self.starts, self.rows, self.types, self.costs)

    def among(self, others: "Columns") -> Mask:
        """Which columns are also in `others`."""
        return np.isin(self.keys(), others.keys())

    def distinct(self) -> "Columns":
        """The first copy of each column."""
        return self.take(first_copies(self.keys()))


def offsets(lengths: Ints | Sequence[int]) -> Ints:
    """Where each of several lists starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    starts[1:] = np.cumsum(lengths)
    return starts


def ranges(first: Ints, stop: Ints) -> Ints:
    """The numbers from each `first` to before its `stop`, laid end to end."""
    counts = np.maximum(stop - first, 0)
    return np.arange(counts.sum()) + np.repeat(first - offsets(counts)[:-1], counts)


def first_copies(keys: Ints) -> Ints:
    """The position at which each key first occurs, in order of position."""
    return np.sort(np.unique(keys, return_index=True)[1])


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
def _select(starts: Ints, rows: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    new_starts = np.zeros(len(chosen) + 1, np.int64)
    for place, column in enumerate(chosen):
        new_starts[place + 1] = new_starts[place] + starts[column + 1] - starts[column]
    new_rows, filled = np.empty(new_starts[-1], np.int32), 0
    for column in chosen:
        for entry in range(starts[column], starts[column + 1]):
            new_rows[filled] = rows[entry]
            filled += 1
    return new_starts, new_rows


@kernel
def _map_rows(starts: Ints, rows: Ints, targets: Ints) -> tuple[Ints, Ints]:
    new_starts, filled = np.zeros(len(starts), np.int64), 0
    new_rows = np.empty(targets.shape[1] * len(rows), np.int32)
    for column in range(len(starts) - 1):
        for entry in range(starts[column], starts[column + 1]):
            for place in range(targets.shape[1]):
                new_rows[filled] = targets[rows[entry], place]
                filled += new_rows[filled] >= 0
        new_starts[column + 1] = filled
    return new_starts, new_rows[:filled]


@kernel
def _interleave(starts: Ints, rows: Ints, more_starts: Ints, more_rows: Ints, offset: int) -> Ints:
    new_rows = np.empty(len(rows) + len(more_rows), np.int32)
    for column in range(len(starts) - 1):
        for entry in range(starts[column], starts[column + 1]):
            new_rows[more_starts[column] + entry] = rows[entry]
        for entry in range(more_starts[column], more_starts[column + 1]):
            new_rows[starts[column + 1] + entry] = more_rows[entry] + offset
    return new_rows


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
def _hash_columns(starts: Ints, rows: Ints, types: Ints, costs: Floats) -> Ints:
    keys = np.empty(len(costs), np.uint64)
    for column in range(len(keys)):
        key = np.uint64(1 + types[column]) * np.uint64(0xD6E8FEB86659FD93)
        for entry in range(starts[column], starts[column + 1]):
            key = (key + np.uint64(rows[entry])) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        keys[column] = key + np.uint64(min(costs[column] * 1e6 + 0.5, 1e18))
    return keys
