"""Many small moves under annealing, without a return to Python."""

import math
from typing import NamedTuple

from alns_crew.engine.kernel import Ints, in_place
from alns_crew.problems.dial_a_ride.search.board import Links, WorkingSolution, uniform
from alns_crew.problems.dial_a_ride.search.edits import keep, load, mend, save, take, undo
from alns_crew.problems.dial_a_ride.search.exchange import cross, exchange
from alns_crew.problems.dial_a_ride.search.harvest import RouteBuffer, gather
from alns_crew.problems.dial_a_ride.search.network import NONE, Network
from alns_crew.problems.dial_a_ride.search.recreate import recreate
from alns_crew.problems.dial_a_ride.search.ruin import ruin, shuffle

FORESIGHT = 0.8


class WalkParameters(NamedTuple):
    """The keys of the operator `walk` explain most of these."""

    moves: int
    temperature: float
    price: float  # of a ride that is left out
    strings: int = 3
    length: int = 4
    users: float = 0.5
    blink: float = 0.1
    crossing: float = 0.3
    exchanges: float = 0.3
    gathers: bool = False
    gleaning: float = 0.0


@in_place
def walk(
    net: Network,
    board: WorkingSolution,
    begin: Links,
    removed: Ints,
    parameters: WalkParameters,
    end: Links,
    best: Links,
    harvest: RouteBuffer,
) -> None:
    """The first move reinserts the `removed` rides. Writes the board's part of `end` and of `best`."""
    load(net, board, begin)
    tally = board.tally[0]
    least = tally.absent, tally.cost
    for ride in removed:
        take(net, board, ride)
    for _ in range(parameters.moves if len(board.rides) else 0):
        if not _moved(net, board, parameters, harvest):
            undo(net, board)
            continue
        if parameters.gathers and tally.cost != tally.kept_cost:
            gather(net, board, harvest)
        keep(net, board)
        if (tally.absent, tally.cost + 1e-9) < least:
            least = tally.absent, tally.cost
            save(net, board, best)
    save(net, board, end)


@in_place
def _moved(net: Network, board: WorkingSolution, parameters: WalkParameters, harvest: RouteBuffer) -> bool:
    """Make a move, or finish one that is begun. Returns whether annealing accepts it."""
    tally, allowance = board.tally[0], -parameters.temperature * math.log(uniform(board.tally))
    if not tally.waiting:
        if uniform(board.tally) <= parameters.exchanges:
            return exchange(net, board, allowance) and tally.cost <= tally.kept_cost + allowance
        crosses = uniform(board.tally) <= parameters.crossing
        one, other = ruin(net, board, 1 + crosses, parameters.strings, parameters.length, parameters.users)
        if crosses and other != NONE and not cross(net, board, one, other):
            return False
    mend(net, board)
    shuffle(net, board)
    ceiling = tally.kept_cost + parameters.price * tally.kept_absent + allowance
    if recreate(net, board, ceiling, parameters.price, parameters.blink, FORESIGHT):
        return True
    if parameters.gathers and uniform(board.tally) <= parameters.gleaning:
        gather(net, board, harvest)
    return False
