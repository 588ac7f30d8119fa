"""One run from start to end: it compiles, searches, checks and saves."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from threading import Event as Flag
from typing import Any

from alns_crew.engine.adapter import notes_of, remarks_of
from alns_crew.engine.budget import Budget
from alns_crew.engine.config import Config
from alns_crew.engine.events import Event, Note, Step
from alns_crew.engine.kernel import on_first_compile
from alns_crew.engine.problem import Instance
from alns_crew.engine.record import Improvement, Result, RunFolder
from alns_crew.engine.registry import find_problem
from alns_crew.engine.search import Search
from alns_crew.engine.stopping import within

SAVING_SHARE = 0.05  # of a run's time, at most, goes into checking and saving
COMPILING = "Compiling the search kernels. This happens once, and takes about half a minute."


class Run:
    def __init__(
        self, instance: Instance, config: Config, folder: RunFolder | None, listen: Callable[[Event], None]
    ) -> None:
        self._instance, self._config, self._folder, self._listen = instance, config, folder, listen
        self._problem = find_problem(instance.problem)
        self._trace: list[Improvement] = []
        self._saved: Result | None = None
        self._saved_bound: float | None = None
        self._unsaved, self._next_save = False, 0.0
        self._notes: list[str] = []

    def solve(self, interrupt: Flag | None, earlier: Any = None) -> Result:
        """`earlier` is a solution to go on from."""
        try:
            return self._solve(interrupt, earlier)
        except BaseException:
            if self._folder:
                self._folder.release()
            raise

    def _solve(self, interrupt: Flag | None, earlier: Any) -> Result:
        problem, config = self._problem, self._config
        with on_first_compile(lambda: self._listen(Note(COMPILING))):
            problem.compile(config)
        self._budget = Budget(config.stop.time_limit, config.stop.iterations, config.threads, interrupt)
        start = problem.start(self._instance, config, self._budget)
        if earlier is not None:
            start = problem.resumed(start, self._instance, earlier, config)
        master = problem.master(start, config)
        self._search = Search(start, config, self._budget, master, self._on_step)
        try:
            result = self._result(self._search.run())
        except BaseException as error:
            self._rescue("interrupted" if isinstance(error, KeyboardInterrupt) else "error")
            raise
        if self._folder:
            self._folder.finish(result)
        for note in result.notes[len(self._notes) :]:
            self._listen(Note(note))
        return result

    def _rescue(self, stopped_by: str) -> None:
        """Write the best solution that passes the checker, before an exception ends the run."""
        with suppress(Exception):  # The error on its way out says more than a second one would.
            self._saved = self._result(stopped_by)
        if self._folder and self._saved:
            self._folder.finish(replace(self._saved, stopped_by=stopped_by))

    def _on_step(self, step: Step) -> None:
        for note in (*remarks_of(self._instance), *notes_of(step.best)):
            if note not in self._notes:
                self._notes.append(note)
                self._listen(Note(note))
        if step.improved:
            best = step.best
            seconds, objective = round(step.seconds, 3), round(best.objective(), 6)
            self._trace.append(Improvement(seconds, step.iteration, objective, not best.penalty, step.source))
            self._unsaved = True
        if self._saved and step.best.lower_bound != self._saved_bound:
            self._unsaved, self._saved_bound = True, step.best.lower_bound
        if self._folder and self._unsaved and step.seconds >= self._next_save:
            self._saved = self._result(None)
            self._folder.save(self._saved)
            self._unsaved = False
            self._next_save = step.seconds + (self._budget.elapsed() - step.seconds) / SAVING_SHARE
        self._listen(step)

    def _result(self, stopped_by: str | None) -> Result:
        """The result for the best state. The checker must confirm its legality, its cost and its bound."""
        best = self._search.best
        solution = best.solution()
        verdict = self._problem.check(self._instance, solution, self._config)
        faults = [str(fault) for fault in verdict.violations if not (fault.left_out and best.penalty)]
        if not math.isclose(verdict.objective + best.penalty, best.objective(), rel_tol=1e-9, abs_tol=1e-6):
            faults.append(f"it costs {verdict.objective}, not {best.objective() - best.penalty}")
        bound = None if best.penalty else best.lower_bound
        if bound is not None and not within(0, bound, verdict.objective):
            faults.append(f"it costs {verdict.objective}, which is less than the lower bound of {bound}")
        if faults:
            raise RuntimeError(
                f"The checker rejects the solution from {self._trace[-1].source}: {faults[0]}."
            )
        return Result(
            solution=solution,
            objective=verdict.objective,
            violations=verdict.violations,
            lower_bound=None if bound is None else min(bound, verdict.objective),
            seconds=self._budget.elapsed(),
            iterations=self._search.iteration,
            stopped_by=stopped_by,
            config=self._config,
            trace=tuple(self._trace),
            operators={name: asdict(tally) for name, tally in self._search.tallies.items()},
            figures=verdict.figures,
            notes=tuple(dict.fromkeys((*self._notes, *verdict.notes))),
            weights=tuple(self._search.weights.samples),
            instance=self._instance,
        )
