"""Two formulations of the rules that every car comes home and that the fleet is large enough.

Both take the variables `made`, which are 1 for the travels that are made. `penalty` is the price of an
unmatched travel and of a car too many at one moment, and is infinite where these are forbidden.

However the travels are matched, the same number of cars is out at each moment. So stocks of cars at the stops
can replace the paper's match variables, and at the end each way home takes the car that was left last.
"""

from typing import NamedTuple

import numpy as np

from alns_crew.colgen.columns import ranges
from alns_crew.colgen.linear_program import FormulationBuilder
from alns_crew.engine.kernel import Ints
from alns_crew.problems.staff_cars.master.cars import Travels


class CarRows(NamedTuple):
    balance: Ints  # each travel's row, which balances it against its match
    fleet: Ints  # the rows that count the cars that are out
    moments: Ints  # the time at which each fleet row counts


def add_stocks(
    builder: FormulationBuilder, travels: Travels, made: Ints, cars: int, penalty: float
) -> CarRows:
    """A flow formulation, with a balance row for each *visit* to a stop.

    A visit is a run of outward travels and the homeward travels that follow them. A stock variable counts the
    cars that stay parked between two visits. Every matching of the travels has the same number of cars out at
    each moment, so no variable needs to choose one.
    """
    order = travels.in_order()
    stop, is_out, time = travels.stop[order], travels.is_out[order], travels.at_stop[order]
    opens = np.ones(len(order), bool)
    opens[1:] = (stop[1:] != stop[:-1]) | (is_out[1:] & ~is_out[:-1])
    visit = np.empty(len(order), int)
    visit[order] = np.cumsum(opens) - 1
    # From a visit's last arrival on, a car is counted by the stock or the homeward travel that takes it.
    handover = time[opens]
    np.maximum.at(handover, visit[order][is_out], time[is_out])

    balance = builder.rows(len(handover), 0, 0, penalty)
    outs, homes = travels.is_out, ~travels.is_out
    builder.put(made[outs], balance[visit[outs]], 1)
    builder.put(made[homes], balance[visit[homes]], -1)
    before = np.flatnonzero(stop[opens][1:] == stop[opens][:-1])
    stocks = builder.variables(len(before), upper=cars if np.isinf(penalty) else len(order))
    builder.put(stocks, balance[before], -1)
    builder.put(stocks, balance[before + 1], 1)

    # The number of cars out peaks at the last departure before a return, so only those need a row.
    departures, returns = np.unique(travels.start[outs]), np.sort(travels.end[homes])
    moments = departures[np.diff(np.searchsorted(returns, departures), append=len(returns) + 1) > 0]
    fleet = builder.rows(len(moments), upper=cars, penalty=penalty)
    first = np.concatenate((np.where(outs, travels.start, handover[visit]), handover[before]))
    after = np.concatenate((np.where(outs, handover[visit], travels.end + 1), handover[before + 1]))
    builder.span(np.append(made, stocks), fleet, *np.searchsorted(moments, (first, after)))
    return CarRows(balance[visit], fleet, moments)


def add_matches(
    builder: FormulationBuilder,
    travels: Travels,
    made: Ints,
    cars: int,
    penalty: float,
    matches: tuple[Ints, Ints],
) -> CarRows:
    """A matching formulation, with a variable for each of the `matches` (Perumal et al., Eq. 6 to 8)."""
    balance = builder.rows(len(made), 0, 0, penalty)
    builder.put(made, balance, -1)
    chosen = builder.variables(len(matches[0]))
    for ends in matches:
        builder.put(chosen, balance[ends], 1)
    moments = np.unique(travels.start[travels.is_out])
    fleet = builder.rows(len(moments), upper=cars, penalty=penalty)
    builder.span(
        chosen, fleet, *np.searchsorted(moments, (travels.start[matches[0]], travels.end[matches[1]] + 1))
    )
    return CarRows(balance, fleet, moments)


def possible_matches(travels: Travels) -> tuple[Ints, Ints]:
    """All pairs of an outward travel and a homeward travel that could fetch its car."""
    order = travels.in_order()
    places, homes = np.flatnonzero(travels.is_out[order]), np.flatnonzero(~travels.is_out[order])
    stops = travels.stop[order]
    first, stop = np.searchsorted(homes, places), np.searchsorted(stops[homes], stops[places], side="right")
    return np.repeat(order[places], np.maximum(stop - first, 0)), order[homes[ranges(first, stop)]]
