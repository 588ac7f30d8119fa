"""Rows and side variables, put together a family at a time."""

import numpy as np
from numpy.typing import ArrayLike

from alns_crew.colgen.columns import offsets, places_by_row
from alns_crew.colgen.pdhg import Rows, Side
from alns_crew.engine.kernel import Floats, Ints


class FormulationBuilder:
    """A family is numbered consecutively. A single value stands for all of its members."""

    def __init__(self) -> None:
        self._rows: list[Floats] = [np.zeros((3, 0))]
        self._variables: list[Floats] = [np.zeros((3, 0))]
        self._entries: list[tuple[Ints, Ints, float]] = []

    def rows(self, count: int, demand: ArrayLike = 0, below: float = np.inf, above: float = np.inf) -> Ints:
        """`below` and `above` are the prices of each unit by which a row misses its demand."""
        return _added(self._rows, count, demand, -above, below)

    def variables(self, count: int, cost: ArrayLike = 0, lower: ArrayLike = 0, upper: ArrayLike = 1) -> Ints:
        return _added(self._variables, count, cost, lower, upper)

    def put(self, variables: Ints, rows: Ints, value: float) -> None:
        """Give each variable this coefficient in the row at the same place."""
        self._entries.append((variables, rows, value))

    def span(self, variables: Ints, rows: Ints, first: Ints, stop: Ints) -> None:
        """Give each variable a 1 in its `rows[first:stop]`."""
        self.put(np.repeat(variables, np.maximum(stop - first, 0)), rows[ranges(first, stop)], 1)

    def built(self) -> tuple[Rows, Side]:
        variables = np.concatenate(self._variables, axis=1)
        owners, rows, values = zip(*self._entries, strict=True)
        order, starts = places_by_row(np.concatenate(owners), variables.shape[1])
        coefficients = np.repeat(np.array(values, float), [len(some) for some in rows])
        side = Side(starts, np.concatenate(rows).astype(np.int32)[order], coefficients[order], *variables)
        return Rows(*np.concatenate(self._rows, axis=1)), side


def ranges(first: Ints, stop: Ints) -> Ints:
    """The numbers from each `first` to before its `stop`, laid end to end."""
    counts = np.maximum(stop - first, 0)
    return np.arange(counts.sum()) + np.repeat(first - offsets(counts)[:-1], counts)


def _added(families: list[Floats], count: int, *fields: ArrayLike) -> Ints:
    before = sum(family.shape[1] for family in families)
    families.append(np.array([np.broadcast_to(field, count) for field in fields], float))
    return before + np.arange(count)
