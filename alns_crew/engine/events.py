"""What a run tells its listeners. They only listen: nothing that they do changes the search."""

from typing import NamedTuple

from alns_crew.engine.problem import State


class Step(NamedTuple):
    """An iteration or an opening operator has ended, or a background task's result has been merged."""

    iteration: int
    seconds: float
    used: float  # the share of the budget that is spent
    source: str  # the operators that made the step, or "start" or "master"
    improved: bool  # whether it found a new best state
    current: State
    best: State


class Note(NamedTuple):
    """Something that a person who waits for the run should know."""

    text: str


Event = Step | Note
