"""Many small moves under annealing, without a return to Python."""

import math
from typing import NamedTuple

from alns_crew.engine.kernel import Ints, in_place
from alns_crew.problems.dial_a_ride.board import Board, Links, uniform
from alns_crew.problems.dial_a_ride.edits import keep, load, mend, save, take, undo
from alns_crew.problems.dial_a_ride.harvest import Harvest, gather
from alns_crew.problems.dial_a_ride.network import Network
from alns_crew.problems.dial_a_ride.recreate import recreate
from alns_crew.problems.dial_a_ride.ruin import ruin, shuffle
from alns_crew.problems.dial_a_ride.tails import exchange_tails

FORESIGHT = 0.8


class Gait(NamedTuple):
    moves: int
    temperature: float
    price: float  # of a ride that is left out
    strings: int
    length: int
    users: float
    blink: float
    tails: float  # the chance that a move is followed by an exchange of tails
    gathers: bool


@in_place
def walk(
    net: Network,
    board: Board,
    begin: Links,
    removed: Ints,
    gait: Gait,
    end: Links,
    best: Links,
    harvest: Harvest,
) -> None:
    """The first move reinserts the `removed` rides. Writes the board's part of `end` and of `best`."""
    load(net, board, begin)
    tally = board.tally[0]
    least, is_tails_turn, move = (tally.absent, tally.cost), False, 0
    while move < gait.moves and len(board.rides):
        allowance = -gait.temperature * math.log(uniform(board.tally))
        ceiling = tally.cost + gait.price * tally.absent + allowance
        if is_tails_turn:
            is_accepted = exchange_tails(net, board, allowance) and tally.cost <= tally.kept_cost + allowance
        else:
            if move:
                ruin(net, board, gait.strings, gait.length, gait.users)
            else:
                for ride in removed:
                    take(net, board, ride)
            mend(net, board)
            shuffle(net, board)
            is_accepted = recreate(net, board, ceiling, gait.price, gait.blink, FORESIGHT)
            move += 1
        is_tails_turn = not is_tails_turn and uniform(board.tally) <= gait.tails
        if not is_accepted:
            undo(net, board)
            continue
        if gait.gathers and tally.cost != tally.kept_cost:
            gather(net, board, harvest)
        keep(net, board)
        if (tally.absent, tally.cost + 1e-9) < least:
            least = tally.absent, tally.cost
            save(net, board, best)
    save(net, board, end)
