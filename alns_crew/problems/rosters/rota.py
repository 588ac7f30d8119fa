"""The order of a rota: a cycle of weeks, each of which leaves enough rest before the next.

A week may follow another if it signs on no earlier than that one is rested. Matching both in sorted order
gives legal cycles whenever there are any. Two cycles are then joined by exchanging two successors, and it is
enough to try neighbours in the sorted order (Gilmore and Gomory's patching).
"""

from collections.abc import Sequence

import numpy as np


def cycles(rested: Sequence[int], sign_on: Sequence[int]) -> list[list[int]]:
    """As few cycles as there can be, of weeks that could each follow themselves.

    `rested` is when a week's driver may next sign on, and `sign_on` when it begins if it comes next.
    """
    ends, begins = (np.argsort(times, kind="stable").tolist() for times in (rested, sign_on))
    following = dict(zip(ends, begins, strict=True))
    cycle_of = {week: number for number, cycle in enumerate(_traced(following)) for week in cycle}
    # Going down the order, a week only ever takes over a successor from a week that is rested later.
    for place in range(len(ends) - 2, -1, -1):
        early, late = ends[place], ends[place + 1]
        if cycle_of[early] != cycle_of[late] and rested[late] <= sign_on[following[early]]:
            following[early], following[late] = following[late], following[early]
            old, new = cycle_of[late], cycle_of[early]
            cycle_of = {week: new if cycle == old else cycle for week, cycle in cycle_of.items()}
    return _traced(following)


def _traced(following: dict[int, int]) -> list[list[int]]:
    left, found = dict(following), []
    for week in sorted(following):
        cycle = []
        while week in left:
            cycle.append(week)
            week = left.pop(week)
        found += [cycle] if cycle else []
    return found
