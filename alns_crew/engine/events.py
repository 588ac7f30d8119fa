"""What a run tells its listeners. They only listen: nothing that they do changes the search."""

from typing import NamedTuple

from alns_crew.engine.problem import State


class Step(NamedTuple):
    """An iteration, an opening or a collection from the master has ended."""

    iteration: int
    seconds: float
    used: float  # the share of the budget
    source: str
    improved: bool
    current: State
    best: State


class Note(NamedTuple):
    """Something that a person who waits for the run should know."""

    text: str


Event = Step | Note
