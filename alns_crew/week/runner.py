"""Brings each stage's folder up to date: it is kept, takes an edit, is copied from a twin, or is solved."""

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from threading import Event as Flag
from time import monotonic
from typing import Any

from alns_crew.engine.budget import Budget
from alns_crew.engine.config import Config
from alns_crew.engine.events import Event, Note, Step
from alns_crew.engine.kernel import on_first_compile
from alns_crew.engine.record import Improvement, Result
from alns_crew.engine.registry import find_problem
from alns_crew.engine.run import Run
from alns_crew.files.errors import InputError, bad_input
from alns_crew.files.reading import reading
from alns_crew.week.clock import Clock
from alns_crew.week.folder import WeekFolder
from alns_crew.week.stage import Plan, Stage

Listener = Callable[[Event, str], None]  # It is also given the title of the stage.


class Interrupted(Exception):
    """What was found so far is saved, and the same command goes on from there."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder


class Runner:
    def __init__(
        self, folder: WeekFolder, clock: Clock, listen: Listener, interrupt: Flag, stages: Sequence[Config]
    ) -> None:
        self._folder, self._clock, self._listen, self._interrupt = folder, clock, listen, interrupt
        self._twins: dict[Hashable, tuple[str, Plan]] = {}
        self._unloaded = list(stages)
        self._told: set[str] = set()

    def tell(self, text: str) -> None:
        """The days repeat one another's notes, and each is told once."""
        if text not in self._told:
            self._told.add(text)
            self._listen(Note(text), "")

    def plan(self, stage: Stage, title: str, likeness: Hashable = None) -> Plan:
        """Stages of the same `likeness` have the same solutions."""
        if self._interrupt.is_set():
            raise Interrupted(self._folder.root)
        stage.require_own_instance()
        with reading():  # What its readers remark on was told when it was planned.
            plan = stage.finished()
        if plan:
            self._clock.done_before(stage.name)
            if stage.lacks_files():
                plan = self._written(
                    stage, plan, "restored", "Its files were written anew, as one was missing."
                )
        else:
            plan = self._renewed(stage, title, self._twins.get(likeness))
        if likeness is not None and not plan.is_edited:
            self._twins.setdefault(likeness, (title, plan))
        return plan

    def _renewed(self, stage: Stage, title: str, twin: tuple[str, Plan] | None) -> Plan:
        with reading() as read:
            edited, can_stay = stage.edited()
        self._folder.outdate()
        for remark in read.remarks:
            self.tell(remark)
        if edited and can_stay:
            self.tell(f"{title}: your edit is taken as it is.")
        elif edited or stage.edits:
            self.tell(
                f"{title}: the work has changed since your edit, which is kept as far as it is legal. "
                f"To plan this stage anew, remove {stage.path}."
            )
        if edited and (kept := edited if can_stay else self._completed(stage, edited)):
            if twin and kept.general_bound is None:
                bound = twin[1].general_bound
                kept = kept._replace(lower_bound=bound, general_bound=bound)
            self._clock.done_before(stage.name)
            return self._written(stage, kept, "edited", "This plan comes from an edit, and was not searched.")
        if twin and not edited and (copy := self._copied(stage, *twin)):
            return copy
        return self._solved(stage, title, edited.solution if edited else None)

    def _completed(self, stage: Stage, edited: Plan) -> Plan | None:
        """All that is legal in an edit, with the rest filled in. A search might undo the edit."""
        self.load(stage.config)
        problem, instance, config = find_problem(stage.instance.problem), stage.instance, stage.config
        start = problem.start(instance, config, Budget(self._clock.share(stage.name), threads=config.threads))
        try:
            solution = problem.resumed(start, instance, edited.solution, config).solution()
        except InputError as error:  # such as a pinned duty that is no longer legal
            mend = "To drop the edit, move its folder away."
            raise bad_input(stage.path, "", f"your edit does not fit the new work ({error}) {mend}") from None
        verdict = problem.check(instance, solution, config)
        return Plan(solution, verdict, is_edited=True) if verdict.feasible else None

    def _copied(self, stage: Stage, title: str, original: Plan) -> Plan | None:
        began, known = monotonic(), original.verdict
        verdict = find_problem(stage.instance.problem).check(stage.instance, original.solution, stage.config)
        if (verdict.objective, len(verdict.violations)) != (known.objective, len(known.violations)):
            return None
        note = f"{title} cover the same work, and these are a copy of them."
        plan = self._written(stage, original._replace(verdict=verdict), "copied", note)
        self._clock.done(stage.name, monotonic() - began)
        return plan

    def _solved(self, stage: Stage, title: str, edited: Any) -> Plan:
        self.load(stage.config)
        began = monotonic()
        with reading():
            start = stage.unfinished() or edited
        seconds = self._clock.share(stage.name)
        stop = stage.config.stop.model_copy(update={"time_limit": round(seconds, 2)})

        def listen(event: Event) -> None:
            if isinstance(event, Step):
                self._listen(event._replace(seconds=self._clock.elapsed(), used=self._clock.used()), title)
            else:
                self.tell(event.text)

        run = Run(stage.instance, stage.config.model_copy(update={"stop": stop}), stage.begin(), listen)
        try:
            result = run.solve(self._interrupt, start)
        except InputError as error:  # such as a day on which no duty is legal
            raise InputError(f"{title}: {error}") from None
        if result.stopped_by == "interrupted":
            raise Interrupted(self._folder.root)
        if (
            result.stopped_by == "time_limit"
            and not result.trace[1:]
            and result.lower_bound is None
            and not result.iterations
        ):
            self.tell(
                f"Warning: {title}: no time was left to improve the first plan, which may be poor. "
                f"Remove {stage.path}, and give a longer --time-limit."
            )
        verdict = find_problem(stage.instance.problem).check(stage.instance, result.solution, stage.config)
        # A start may bring pins and a price on changes, and the bound holds only with those.
        general_bound = result.lower_bound if start is None else None
        plan = Plan(result.solution, verdict, result.lower_bound, edited is not None, general_bound)
        stage.finish(plan, self.tell)
        self._clock.done(stage.name, monotonic() - began - min(result.seconds, seconds))
        return plan

    def load(self, config: Config) -> None:
        """Load the kernels of this stage and the later ones, before a search takes the time for that."""
        while any(one.problem == config.problem for one in self._unloaded):
            self._load(self._unloaded.pop())

    def _load(self, config: Config) -> None:
        """Loading counts against the limit, but compiling for the first time does not."""
        with self._clock.stopped() as reasons:

            def announce() -> None:
                reasons.append(True)
                self.tell(f"Compiling the kernels of {config.problem}, once and outside the time limit.")

            with on_first_compile(announce):
                find_problem(config.problem).compile(config)

    def _written(self, stage: Stage, plan: Plan, how: str, note: str) -> Plan:
        """A whole run folder for a plan that needs no search."""
        verdict = plan.verdict
        if plan.lower_bound is not None:
            bound = min(plan.lower_bound, verdict.objective) if verdict.feasible else None
            plan = plan._replace(lower_bound=bound)
        stage.begin().finish(
            Result(
                solution=plan.solution,
                objective=verdict.objective,
                violations=verdict.violations,
                lower_bound=plan.lower_bound,
                seconds=0,
                iterations=0,
                stopped_by=how,
                config=stage.config,
                trace=(Improvement(0, 0, verdict.objective, verdict.feasible, "start"),),
                operators={},
                figures=verdict.figures,
                notes=(note, *verdict.notes),
                instance=stage.instance,
            )
        )
        stage.finish(plan, self.tell)
        return plan
