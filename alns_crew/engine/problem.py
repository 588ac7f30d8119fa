"""What a problem gives the engine."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self

from numpy.random import Generator

from alns_crew.engine.budget import Budget
from alns_crew.engine.settings import Settings

QUOTA = "quota"  # the `where` of a violation that is a missed quota


@dataclass(frozen=True)
class Violation:
    """A broken rule. `left_out` marks what a partial plan may have: unscheduled work, or a missed quota.

    `excess` says by how much the rule is broken.
    """

    rule: str
    where: str
    message: str
    excess: float | None = None
    left_out: bool = False

    def __str__(self) -> str:
        return f"{self.where}: {self.rule}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """What a checker says of a solution."""

    objective: float
    violations: tuple[Violation, ...]
    figures: Mapping[str, float] = field(default_factory=dict)  # further measures, by name
    notes: tuple[str, ...] = ()  # what the user should know of this solution, besides its faults

    @property
    def feasible(self) -> bool:
        return not self.violations


class Instance(Protocol):
    @property
    def problem(self) -> str:
        """The name under which its problem is registered."""


class State(Protocol):
    """A point of the search. Operators return a new state and never change the one they are given.

    These members are optional:

    - `passed` is the best state that a repair of many moves met on its way to this one.
    - `evaluation(used)` is what annealing compares in place of the objective, given the share of the budget
      that is spent.
    - `tiebreak` is a second objective, which decides between states of equal cost.
    - `can_improve` overrules `stop.gap`, unless it is None: True goes on, and False ends the search.
    - `notes` are texts that the user should see. The list may grow during the run.
    - `fork` and `join` let repairs run in parallel. `ForkableState` describes them.
    """

    def objective(self) -> float:
        """The cost, with the penalty."""

    @property
    def penalty(self) -> float:
        """The price of what is left out or broken: 0 exactly if the state is feasible."""

    @property
    def lower_bound(self) -> float | None:
        """A proved bound on the cost of every feasible state, if the run has one."""

    def solution(self) -> Any:
        """The state in the form that the checker and the writers take."""


class ForkableState(State, Protocol):
    """A state whose repairs may run on several threads at once."""

    def fork(self, budget: Budget) -> Self:
        """The same solution for a repair on another thread, which counts its work in `budget`."""

    def join(self, fork: Self, result: Self, /) -> Self:
        """This state with the repair that led from `fork` to `result`. It may have changed since the fork."""


class Master(Protocol):
    """A background task, such as an integer program over the column pool.

    Both methods are called on the thread of the search. Only the job runs on another.
    """

    @property
    def every(self) -> int:
        """In a run without a time limit, a job's result is merged this many iterations after it began."""

    def snapshot(self, best: Any, rng: Generator) -> Callable[[], Any]:
        """The next job. It must work on copies of whatever the search may change meanwhile."""

    def merge(self, found: Any, state: Any) -> State:
        """`state` with what a job found, as far as that improves it."""


class Problem(Protocol):
    """What is valid, what it costs, and how it is read and shown. Operators say how to search.

    The engine calls a problem through `adapter.py`, which checks it against this interface.

    These members are optional:

    - `name` is what a problem in a user's file is called. An installed one has that of its entry point.
    - `family` is the name under which it finds presets and registered operators, in place of its own.
    - `recognises(path)` says whether a file's content looks like one of its instances, even a faulty one.
    - `reads_folders`, if it is there, says that `recognises` and `read_instance` may be given a folder.
    - `generate(size, seed)` makes an instance. Its further parameters are the keys of `generate --set`.
    - `compile()` loads or compiles every kernel, before the time limit begins to count.
    - `compile_for(config)` does so for further kernels, which only some configs need.
    - `resumed(start, instance, solution, config)` takes the place of `start`: a state with all of `solution`
      that is legal. Its notes say what is not.
    - `continued(instance, earlier, solution, config, now)` is the instance and the start for a run from a
      `solution` of the `earlier` instance. Only with it is `--now` taken.
    - `as_planned(instance, earlier)` is the instance by which `check` judges a solution of such a run.
    - `master(start, config)` is a `Master` or None.
    - `picture(instance, solution, config)` is a `Picture` for the report.
    - `solution_type` is the class of its solutions, so that `check` can refuse anything else.
    """

    @property
    def config(self) -> type[Settings]:
        """`Config`, or a subclass with this problem's sections, such as `rules`."""

    def read_instance(self, path: Path) -> Instance: ...

    def instance_document(self, instance: Any) -> dict[str, Any]:
        """JSON that `read_instance` reads back."""

    def read_solution(self, path: Path, instance: Any) -> Any: ...

    def solution_document(self, instance: Any, solution: Any) -> dict[str, Any]:
        """JSON that `read_solution` reads back."""

    def views(self, instance: Any, solution: Any, config: Any) -> Iterator[tuple[str, str | bytes]]:
        """The name and the text or bytes of each further file of a run, `schedule.csv` among them."""

    def check(self, instance: Any, solution: Any, config: Any) -> Verdict: ...

    def start(self, instance: Any, config: Any, budget: Budget) -> State: ...
