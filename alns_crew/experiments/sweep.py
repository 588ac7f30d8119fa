"""Doing the runs of a sweep that its folder lacks."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import PurePosixPath
from statistics import mean
from time import monotonic
from typing import NamedTuple, Protocol

from alns_crew.engine.record import versions
from alns_crew.experiments.folder import Outcome, SweepFolder, finished
from alns_crew.experiments.jobs import Done, Job, failed
from alns_crew.experiments.plan import Planned
from alns_crew.experiments.pools import Pool

LISTING_SHARE = 0.02  # of the time, at most, goes into writing results.csv
LOOK_SECONDS = 1  # between two looks at how many workers there are


class Listener(Protocol):
    def skip(self, runs: int) -> None:
        """So many were done before."""

    def advance(self, run: Planned, outcome: Outcome) -> None: ...

    def note(self, text: str) -> None: ...


class Forecast(NamedTuple):
    missing: int
    seconds: float  # of search, in all the missing runs but the unknown ones
    unknown: int  # runs with no time limit, of whose config none has finished


class Sweep(NamedTuple):
    folder: SweepFolder
    pool: Pool
    listener: Listener

    def complete(self, runs: Sequence[Planned], grid: Sequence[str] | None) -> list[Outcome]:
        """The outcome of each run. With the keys of a `grid`, results.csv lists them as they come."""
        outcomes = [finished(self.folder.path, run) for run in runs]
        missing = [place for place, outcome in enumerate(outcomes) if outcome is None]
        self.folder.keep_instances(runs)
        self.listener.skip(len(runs) - len(missing))
        if grid is not None and len(missing) < len(runs):
            self.listener.note(f"{len(runs) - len(missing):,} of {len(runs):,} runs were done before.")
        releases = {str(one["release"]) for one in outcomes if one and one["release"]}
        if grid is not None and (others := releases - {versions()["alns-crew"]}):
            made = f"Some were made by alns-crew {', '.join(sorted(others))}."
            self.listener.note(f"{made} To make all with this version, name a new folder.")

        def list_results() -> float:
            began = monotonic()
            if grid is not None:
                self.folder.list_results(runs, outcomes, grid)
            return began + (monotonic() - began) / LISTING_SHARE

        due = list_results()
        try:
            for place, done in self._answers(runs, deque(missing)):
                outcomes[place] = outcome = self.folder.keep(runs[place], done)
                self.listener.advance(runs[place], outcome)
                if monotonic() >= due:
                    due = list_results()
        finally:
            list_results()
        return [outcome for outcome in outcomes if outcome]

    def _answers(self, runs: Sequence[Planned], waiting: deque[int]) -> Iterator[tuple[int, Done]]:
        """Each worker has a job in hand and one waiting. More would only fill the memory with instances."""
        running: dict[Future[Done], int] = {}
        slots, next_look = None, 0.0
        while waiting or running:
            if monotonic() >= next_look:
                had, slots, next_look = slots, self.pool.slots(), monotonic() + LOOK_SECONDS
                if not slots and had != 0:
                    self.listener.note("The cluster has no workers. Waiting for 'dask worker'.")
            while waiting and len(running) < 2 * (slots or 1):
                running[self.pool.submit(self._job(runs[waiting[0]]))] = waiting[0]
                waiting.popleft()
            for future in wait(running, LOOK_SECONDS, FIRST_COMPLETED).done:
                if future.cancelled() or future.exception():
                    self.pool.slots()  # If the scheduler is gone, that is no fault of the run.
                yield running.pop(future), _answer(future)

    def _job(self, run: Planned) -> Job:
        config = run.variant.config.model_dump(mode="json") | {"seed": run.seed}
        instance_file = PurePosixPath(*[".."] * len(run.folder.parts), run.instance_file)
        return Job(
            self.pool.token,
            versions()["alns-crew"],
            f"{run.case.name}, {run.variant.name}, seed {run.seed}",
            run.case.source,
            run.case.packed,
            str(instance_file),
            config,
            run.variant.code,
        )


def _answer(future: Future[Done]) -> Done:
    try:
        return future.result()
    except Exception as error:
        return failed(f"No worker could run it ({type(error).__name__}: {error}).")


def forecast(runs: Sequence[Planned], outcomes: Sequence[Outcome | None]) -> Forecast:
    """A run is expected to take as long as the finished ones most like it, or else its time limit."""
    times: dict[tuple[str, ...], list[float]] = defaultdict(list)

    def kinds(run: Planned) -> tuple[tuple[str, ...], ...]:
        return (run.variant.digest, run.case.sha256), (run.variant.digest,)

    for run, outcome in zip(runs, outcomes, strict=True):
        if outcome:
            for kind in kinds(run):
                times[kind].append(outcome["seconds"])
    means = {kind: mean(seconds) for kind, seconds in times.items()}
    guesses = [
        next((means[kind] for kind in kinds(run) if kind in means), run.variant.config.stop.time_limit)
        for run, outcome in zip(runs, outcomes, strict=True)
        if outcome is None
    ]
    return Forecast(len(guesses), sum(guess or 0 for guess in guesses), guesses.count(None))
