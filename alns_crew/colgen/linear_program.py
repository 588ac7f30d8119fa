"""The parts of a master problem: rows, auxiliary variables, and the coefficients of the columns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alns_crew.colgen.columns import Columns, places_by_row, ranges
from alns_crew.engine.kernel import Floats, Ints, Mask

NO_ROW = -1


class Rows(NamedTuple):
    """The constraints lower ≤ activity ≤ upper.

    Each unit below `lower` costs `shortage`, and each unit above `upper` costs `surplus`. These penalties
    are infinite for a hard constraint. They are also the limits of the row's dual.
    """

    lower: Floats
    upper: Floats
    shortage: Floats
    surplus: Floats

    @staticmethod
    def hard(lower: Floats, upper: Floats) -> "Rows":
        return Rows(lower, upper, np.full(len(lower), np.inf), np.full(len(lower), np.inf))

    def less(self, activity: Floats) -> "Rows":
        """What is left for other columns, once some contribute this much."""
        return self._replace(lower=self.lower - activity, upper=self.upper - activity)

    def boxed(self, limits: Floats | float) -> "Rows":
        """With penalties of at most `limits`, which keeps the duals within them."""
        shortage = np.where(np.isfinite(self.lower), np.minimum(self.shortage, limits), 0.0)
        surplus = np.where(np.isfinite(self.upper), np.minimum(self.surplus, limits), 0.0)
        return self._replace(shortage=shortage, surplus=surplus)

    def violations(self, activity: Floats) -> Floats:
        return np.maximum(np.maximum(self.lower - activity, activity - self.upper), 0)

    def dual_objective(self, duals: Floats) -> float:
        """The least that any activities within the bounds earn at these duals."""
        return float((duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0))).sum())


class Variables(NamedTuple):
    """Auxiliary variables: bounded, with real coefficients, and compressed like columns."""

    starts: Ints
    rows: Ints
    values: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask

    @staticmethod
    def none() -> "Variables":
        empty = np.zeros(0)
        return Variables(np.zeros(1, np.int64), np.zeros(0, np.int32), empty, empty, empty, empty, empty > 0)

    @property
    def owners(self) -> Ints:
        """The variable of each entry."""
        return np.repeat(np.arange(len(self.costs)), np.diff(self.starts))

    def activity(self, values: Floats, height: int) -> Floats:
        return np.bincount(self.rows, self.values * values[self.owners], height).astype(float)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.costs - np.bincount(self.owners, self.values * duals[self.rows], len(self.costs))

    def least_reduced_cost(self, duals: Floats) -> float:
        """Of all the variables together, anywhere within their bounds."""
        reduced = self.reduced_costs(duals)
        return float((reduced * np.where(reduced < 0, self.upper, self.lower)).sum())

    def fixed_at(self, which: Ints, value: float) -> "Variables":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[which] = upper[which] = value
        return self._replace(lower=lower, upper=upper)


class Entries(NamedTuple):
    """The coefficients of some columns.

    `ones` lists the rows in which each has a 1. Side rows, such as a count or a quota, are few and dense,
    so `side[column, k]` is the coefficient in row `side_rows[k]`.
    """

    ones: Columns
    side_rows: Ints
    side: Floats

    @staticmethod
    def of(ones: Columns) -> "Entries":
        return Entries(ones, np.zeros(0, np.int64), np.zeros((len(ones), 0)))

    def activity(self, x: Floats, height: int) -> Floats:
        activity = np.bincount(self.ones.rows, np.repeat(x, self.ones.lengths), height).astype(float)
        activity[self.side_rows] += self.side_activity(x)
        return activity

    def side_activity(self, x: Floats) -> Floats:
        activity: Floats = np.einsum("ck,c->k", self.side, x)  # not by BLAS, which would start threads
        return activity

    def reduced_costs(self, duals: Floats) -> Floats:
        reduced = self.ones.reduced_costs(duals)
        if (side_duals := duals[self.side_rows]).any():
            reduced -= np.einsum("ck,k->c", self.side, side_duals)
        return reduced


class FormulationBuilder:
    """Collects rows and auxiliary variables a family at a time. A single value stands for a whole family."""

    def __init__(self) -> None:
        self._rows: list[Floats] = [np.zeros((4, 0))]
        self._variables: list[Floats] = [np.zeros((4, 0))]
        self._entries: list[tuple[Ints, Ints, float]] = [(np.zeros(0, int), np.zeros(0, int), 0)]

    def rows(
        self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, penalty: ArrayLike = np.inf
    ) -> Ints:
        """Add rows and return their numbers. `penalty` is the price of each unit of violation."""
        return _added(self._rows, count, lower, upper, penalty, penalty)

    def variables(
        self,
        count: int,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: bool = False,
    ) -> Ints:
        """Add auxiliary variables and return their numbers."""
        return _added(self._variables, count, cost, lower, upper, integer)

    def put(self, variables: Ints, rows: Ints, value: float) -> None:
        """Give each variable this coefficient in the row at the same position."""
        self._entries.append((variables, rows, value))

    def span(self, variables: Ints, rows: Ints, first: Ints, stop: Ints) -> None:
        """Give each variable a 1 in its `rows[first:stop]`."""
        self.put(np.repeat(variables, np.maximum(stop - first, 0)), rows[ranges(first, stop)], 1)

    def built(self) -> tuple[Rows, Variables]:
        costs, lower, upper, is_integer = np.concatenate(self._variables, axis=1)
        owners, rows, values = zip(*self._entries, strict=True)
        order, starts = places_by_row(np.concatenate(owners), len(costs))
        coefficients = np.repeat(np.array(values, float), [len(some) for some in rows])[order]
        entries = np.concatenate(rows).astype(np.int32)[order]
        variables = Variables(starts, entries, coefficients, costs, lower, upper, is_integer > 0)
        return Rows(*np.concatenate(self._rows, axis=1)), variables


def _added(families: list[Floats], count: int, *fields: ArrayLike) -> Ints:
    before = sum(family.shape[1] for family in families)
    families.append(np.array([np.broadcast_to(field, count) for field in fields], float))
    return before + np.arange(count)
