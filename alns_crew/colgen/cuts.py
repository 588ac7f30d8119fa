"""Subset-row cuts: of any three rows, at most one column of a solution covers two or more."""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import Columns, places_by_row
from alns_crew.engine.kernel import Floats, Ints, Mask, inlined, kernel

LEAST_VIOLATION = 0.05
NEW_CUTS_PER_ROW = 0.2
USES = 3  # of a row in the new cuts, which spreads them out


class RowCuts(NamedTuple):
    """For a pricer's kernel: the two other rows and the price of each cut, from `starts[row]` on."""

    starts: Ints
    seconds: Ints
    thirds: Ints
    prices: Floats


@inlined
def cut_penalty(cuts: RowCuts, row: int, marks: Ints, mark: int) -> float:
    """What adding `row` adds to the reduced cost of a column whose rows have this `mark`."""
    total = 0.0
    for cut in range(cuts.starts[row], cuts.starts[row + 1]):
        total += cuts.prices[cut] * ((marks[cuts.seconds[cut]] == mark) != (marks[cuts.thirds[cut]] == mark))
    return total


@inlined
def exposure(cuts: RowCuts, row: int, last: int) -> float:
    """The most that rows after `last` can add through the cuts that hold `row`."""
    total = 0.0
    for cut in range(cuts.starts[row], cuts.starts[row + 1]):
        total += cuts.prices[cut] * (max(cuts.seconds[cut], cuts.thirds[cut]) > last)
    return total


class Cuts(NamedTuple):
    triples: Ints
    duals: Floats  # never above 0

    @staticmethod
    def none() -> "Cuts":
        return Cuts(np.empty((0, 3), np.int32), np.empty(0))

    def inside(self, rows: Mask) -> "Cuts":
        inside = rows[self.triples].all(axis=1)
        return Cuts(self.triples[inside], self.duals[inside])

    def renumbered(self, new_row: Ints) -> "Cuts":
        return Cuts(new_row[self.triples].astype(np.int32), self.duals)

    def by_row(self, rows: int) -> "RowCuts":
        priced = self.duals < 0
        triples = self.triples[priced]
        places, starts = places_by_row(triples.ravel(), rows)
        cuts, members = np.divmod(places, 3)
        return RowCuts(
            starts, triples[cuts, members - 1], triples[cuts, members - 2], -self.duals[priced][cuts]
        )

    def counted(self, columns: Columns, rows: int) -> Columns:
        """For each of `columns`, the numbers of the cuts that count it. Such a list may be empty."""
        by_row, row_starts = places_by_row(self.triples.ravel(), rows)
        starts = np.zeros_like(columns.starts)
        # A column's entries touch this many cuts, and it takes two to be counted.
        cuts = np.empty(np.diff(row_starts)[columns.rows].sum() // 2 + 1, np.int32)
        _count(
            columns.starts, columns.rows, by_row // 3, row_starts, np.full(len(self.duals), -1), starts, cuts
        )
        return Columns(starts, cuts[: starts[-1]], np.zeros(len(columns)))

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        """With the `duals` of the rows. Cuts only ever raise them."""
        plain = columns.reduced_costs(duals)
        return (
            plain + self.counted(columns, len(duals)).reduced_costs(self.duals) if len(self.duals) else plain
        )

    def renewed(self, support: Columns, x: Floats, rows: int) -> "Cuts | None":
        """Those that have a price and those that `x` violates most, or None if it violates none."""
        by_row, row_starts = places_by_row(support.rows, rows)
        triples, totals = np.zeros((rows, 3), np.int32), np.zeros(rows)
        _separate(support.starts, support.rows, support.owners[by_row], row_starts, x, triples, totals)
        # Rows that go together in every column of `x` give the same cut, with the same total.
        levels, first = np.unique(-totals.round(9), return_index=True)
        uses = np.zeros(rows, int)
        new: list[Ints] = []
        for triple in triples[first[-levels > 1 + LEAST_VIOLATION]]:
            if uses[triple].max() < USES and len(new) <= NEW_CUTS_PER_ROW * rows:
                uses[triple] += 1
                new.append(triple)
        if not new:
            return None
        priced: Mask = self.duals < 0
        return Cuts(np.vstack((self.triples[priced], new)), np.append(self.duals[priced], np.zeros(len(new))))


@kernel
def _count(
    starts: Ints, rows: Ints, cuts_by_row: Ints, row_starts: Ints, seen: Ints, out_starts: Ints, out: Ints
) -> None:
    filled = 0
    for column in range(len(starts) - 1):
        once, twice = 2 * column, 2 * column + 1
        for entry in range(starts[column], starts[column + 1]):
            for place in range(row_starts[rows[entry]], row_starts[rows[entry] + 1]):
                cut = cuts_by_row[place]
                out[filled] = cut
                filled += seen[cut] == once
                seen[cut] = once if seen[cut] < once else twice
        out_starts[column + 1] = filled


@kernel
def _separate(
    starts: Ints, rows: Ints, columns_by_row: Ints, row_starts: Ints, x: Floats, triples: Ints, totals: Floats
) -> None:
    """For each row, the two that share columns with it and give the cut of greatest total."""
    hits, known_to = np.full(len(x), 0), np.full(len(totals), -1)
    near = np.empty(len(totals), np.int64)
    for row in range(len(totals)):
        known_to[row], count = row, 0
        for column in columns_by_row[row_starts[row] : row_starts[row + 1]]:
            hits[column] += 1
            for other in rows[starts[column] : starts[column + 1]]:
                near[count] = other
                count += known_to[other] != row
                known_to[other] = row
        for place in range(count):
            second, shared = near[place], 0.0
            for column in columns_by_row[row_starts[second] : row_starts[second + 1]]:
                shared += x[column] * hits[column]
                hits[column] += 1
            for third in near[:place]:
                total = shared
                for entry in range(row_starts[third], row_starts[third + 1]):
                    total += x[columns_by_row[entry]] * (hits[columns_by_row[entry]] == 1)
                if total > totals[row]:
                    totals[row], triples[row, 0], triples[row, 1], triples[row, 2] = total, row, second, third
            for column in columns_by_row[row_starts[second] : row_starts[second + 1]]:
                hits[column] -= 1
        for column in columns_by_row[row_starts[row] : row_starts[row + 1]]:
            hits[column] -= 1
