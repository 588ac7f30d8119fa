"""The search. The library `alns` runs the loop; this adds the incumbent, parallel repairs and the master."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from alns_crew.engine.adapter import best_passed, can_fork, tiebreak_of
from alns_crew.engine.alns_import import import_alns
from alns_crew.engine.background import Background
from alns_crew.engine.budget import Budget
from alns_crew.engine.config import Config
from alns_crew.engine.events import Step
from alns_crew.engine.interface import has, require_state
from alns_crew.engine.parallel import ParallelRepairs, Repaired
from alns_crew.engine.problem import ForkableState, Master, State
from alns_crew.engine.registry import Operator, bind_operators
from alns_crew.engine.selection import Outcome, WeightLog, Weights, Wheel

ALNS = import_alns().ALNS
LONGEST_STRETCH = 10_000  # `alns` keeps statistics for each iteration of a call, so calls are kept short.


@dataclass
class Tally:
    uses: int = 0
    new_bests: int = 0
    seconds: float = 0.0


class Search:
    """One run from `start`. `listen` is told of every step."""

    def __init__(
        self,
        start: State,
        config: Config,
        budget: Budget,
        master: Master | None,
        listen: Callable[[Step], None],
    ) -> None:
        self.best = self.current = start
        self.iteration = 0
        self.tallies: dict[str, Tally] = {}
        self.weights = WeightLog()
        self._config, self._budget, self._listen = config, budget, listen
        self._rng, master_rng = np.random.default_rng(config.seed).spawn(2)
        self._background = Background(master, budget, master_rng) if master else None
        self._opening = bind_operators(config.problem, "opening", config.opening)
        self._destroy = bind_operators(config.problem, "destroy", config.destroy)
        self._repair = bind_operators(config.problem, "repair", config.repair)
        width = budget.threads - (master is not None)  # The background task has a thread of its own.
        is_parallel = any(operator.is_parallel for operator in self._repair) and can_fork(start)
        self._parallel = ParallelRepairs(width, budget) if is_parallel and width > 1 else None
        self._repaired: Repaired | None = None  # the task whose result the present iteration judges
        self._best_iteration = self._stretch_end = 0
        self._began = (0.0, 0.0)  # the time and the effort when the present step began
        self._accepted = self._restart_due = False

    def run(self) -> str:
        """Search until a stopping rule holds, and return its name."""
        try:
            self._report("start", improved=True)
            for operator in self._opening:
                if self._stop_reason() in (None, "iterations"):
                    self._begin_step()
                    self.current = _state_from(operator, self.current, self._rng)
                    self._report(operator.name, self._offer(self.current))
            reason = self._loop()
            if self._background:
                if not self._budget.reproducible:
                    self._budget.close()
                self._collect(self._background)
            return "interrupted" if self._budget.interrupted else reason
        finally:
            self._budget.close()
            for threads in (self._parallel, self._background):
                if threads:
                    threads.close()

    def _loop(self) -> str:
        loop = ALNS(self._rng)
        for operator in self._destroy:
            loop.add_destroy_operator(self._sized(operator), operator.name)
        for operator in self._repair:
            loop.add_repair_operator(self._joined(operator), operator.name)

        self._restart()
        while not (reason := self._stop_reason()):
            if self._background and self._background.is_due(self.iteration):
                self._collect(self._background)
                self._background.begin(self.best, self.iteration)
            if self._restart_due:
                self._restart()
            self._stretch_end = self.iteration + LONGEST_STRETCH
            loop.iterate(self.current, self, self._accept, self._pause)
        return reason

    def _restart(self) -> None:
        """Begin from the best state, with the weights and the temperature of a new search."""
        self.current, self._restart_due = self.best, False
        self._criterion = self._config.acceptance.criterion(
            self.best, lambda: self._budget.used(self.iteration)
        )
        self._wheels = [
            Wheel(self._config.selection, [operator.weight for operator in operators])
            for operators in (self._destroy, self._repair)
        ]
        self._log_weights()

    def _log_weights(self) -> None:
        if self.weights.is_due(self.iteration):
            destroy, repair = (
                {operator.name: weight for operator, weight in zip(operators, wheel.weights, strict=True)}
                for operators, wheel in zip((self._destroy, self._repair), self._wheels, strict=True)
            )
            self.weights.add(Weights(self.iteration, destroy, repair))

    def _collect(self, background: Background) -> None:
        self._begin_step()
        if (found := background.collect()) is not None:
            best_is_current = self.best is self.current
            self.current = background.merge(found, self.current)
            best = self.current if best_is_current else background.merge(found, self.best)
            self._report("master", self._offer(min(best, self.current, key=_rank)))

    def _offer(self, state: State) -> bool:
        """Make `state` the incumbent if it is better, and return whether it was."""
        if _rank(state) >= _rank(self.best):
            return False
        if self.best.penalty and not state.penalty:
            self._restart_due = self._config.restart_when_feasible
        self.best, self._best_iteration = state, self.iteration
        return True

    def _stop_reason(self) -> str | None:
        stalled = self.iteration - self._best_iteration
        return self._config.stop.reason(self._budget, self.best, self.iteration, stalled)

    def _begin_step(self) -> None:
        self._began = (self._budget.elapsed(), self._budget.effort())

    def _report(self, source: str, improved: bool, *also: str) -> None:
        now = self._budget.elapsed()
        for name in (source, *also):
            tally = self.tallies.setdefault(name, Tally())
            tally.uses += 1
            tally.new_bests += improved
            tally.seconds += now - self._began[0]
        used = self._budget.progress = self._budget.used(self.iteration)
        self._listen(
            Step(self.iteration, now, used, "+".join((source, *also)), improved, self.current, self.best)
        )

    # The rest is what `ALNS.iterate` calls: operators, a stopping rule, a selector and a criterion.

    def _sized(self, operator: Operator) -> Callable[[State, Generator], Any]:
        def destroy(state: State, rng: Generator) -> Any:
            if self._repaired:
                return self._repaired
            # Counted in rounds, so that more threads make more repairs and not just larger ones.
            stalled = (self.iteration - self._best_iteration) // (
                self._parallel.width if self._parallel else 1
            )
            size = self._config.size.draw(stalled, rng)
            if (removal := operator.call(state, rng, size)) is None:
                raise TypeError(f"The operator {operator.name} must return what is left to repair, not None.")
            return removal

        return destroy

    def _joined(self, operator: Operator) -> Callable[[Any, Generator], State]:
        def repair(removal: Any, rng: Generator) -> State:
            if not self._repaired:
                return _state_from(operator, removal, rng)
            return cast(ForkableState, self.current).join(self._repaired.fork, self._repaired.result)

        return repair

    def _pause(self, rng: Generator, best: State, current: State) -> bool:
        """`alns` cannot be handed a state while it runs, so the loop pauses whenever one may be waiting."""
        return (
            current is not self.current
            or self._restart_due
            or self.iteration >= self._stretch_end
            or (self._background is not None and self._background.is_due(self.iteration))
            or self._stop_reason() is not None
        )

    def __call__(self, rng: Generator, best: State, current: State) -> tuple[int, int]:
        """Choose a destroy and a repair operator by roulette wheel.

        With parallel repairs, it starts tasks until all threads are busy, waits for one to end, and returns
        the operators of that one. A repair that is not marked as parallel is returned at once, for the loop.
        """
        self._repaired = None
        while not self._parallel or self._parallel.has_room(self.iteration):
            self._begin_step()
            destroy, repair = self._wheels[0].spin(rng), self._wheels[1].spin(rng)
            if not self._parallel or not self._repair[repair].is_parallel:
                return destroy, repair
            budget = self._budget.part()
            fork = cast(ForkableState, current).fork(budget)
            removal = self._sized(self._destroy[destroy])(fork, rng)
            task = partial(_state_from, self._repair[repair], removal, rng.spawn(1)[0])
            self._parallel.begin((destroy, repair), fork, budget, task)
        self._repaired = self._parallel.collect()
        self._began = (
            self._budget.elapsed() - self._repaired.seconds,
            self._budget.effort() - self._repaired.effort,
        )
        return self._repaired.operators

    def _accept(self, rng: Generator, best: State, current: State, candidate: State) -> bool:
        self._accepted = self._criterion(rng, self.best, current, candidate)
        return self._accepted

    def update(self, candidate: State, destroy: int, repair: int, _: object) -> None:
        """Score the operators. The outcome from `alns` is ignored, since its best need not be feasible."""
        self.iteration += 1
        if self._offer(best_passed(candidate)):
            outcome = Outcome.BEST
        elif not self._accepted or candidate is self.current:  # A repair that gives up returns its origin.
            outcome = Outcome.REJECTED
        else:
            outcome = Outcome.BETTER if candidate.objective() < self.current.objective() else Outcome.ACCEPTED
        if outcome != Outcome.REJECTED:
            self.current = candidate
        effort = self._budget.effort() - self._began[1]
        for wheel, operator in zip(self._wheels, (destroy, repair), strict=True):
            wheel.record(operator, outcome, effort)
        self._log_weights()
        self._report(self._destroy[destroy].name, outcome == Outcome.BEST, self._repair[repair].name)


def _rank(state: State) -> tuple[bool, float, float]:
    """Feasible states come first. Costs are rounded so that the order of a sum decides nothing."""
    return state.penalty > 0, round(state.objective(), 6), tiebreak_of(state)


_checked_classes: set[type] = set()  # Only the first state of each class is checked, to keep the loop fast.


def _state_from(operator: Operator, argument: Any, rng: Generator) -> State:
    state: State = operator.call(argument, rng)
    if type(state) not in _checked_classes:
        if not has(state, "objective"):
            raise TypeError(f"The operator {operator.name} must return a state, not {type(state).__name__}.")
        _checked_classes.add(type(require_state(state)))
    return state
