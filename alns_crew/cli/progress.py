"""Progress on standard error: a live bar on a terminal, and plain lines in a pipe."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from alns_crew.cli.options import proved
from alns_crew.cli.terminal import echo, echo_line, harmless
from alns_crew.engine.events import Event, Note, Step
from alns_crew.report.numbers import amount

if TYPE_CHECKING:
    from alns_crew.experiments.folder import Outcome
    from alns_crew.experiments.plan import Planned

SECONDS_BETWEEN_NEWS = 1
SECONDS_BETWEEN_SIGNS_OF_LIFE = 10


@contextmanager
def progress(quiet: bool) -> Iterator[Callable[..., None] | None]:
    """The listener takes an event and, where there are several runs, the title of its run."""
    if quiet or not sys.stderr.isatty():
        yield None if quiet else _Lines()
        return

    columns = (BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)

    def show(event: Event, title: str = "") -> None:
        if isinstance(event, Note):
            _print(bar, event.text)
            return
        if not bar.task_ids:
            bar.add_task("", total=1)
            bar.start()
        bar.update(bar.task_ids[0], completed=event.used, description=_status(event, title))

    try:
        yield show
    finally:
        if bar.task_ids:
            bar.stop()


class _Lines:
    def __init__(self) -> None:
        self._last, self._news = -math.inf, False
        self._bound: float | None = None

    def __call__(self, event: Event, title: str = "") -> None:
        if isinstance(event, Note):
            echo_line(event.text, err=True)
            return
        self._news |= event.improved or (self._bound is None and event.best.lower_bound is not None)
        self._bound = event.best.lower_bound
        if event.seconds - self._last >= (
            SECONDS_BETWEEN_NEWS if self._news else SECONDS_BETWEEN_SIGNS_OF_LIFE
        ):
            self._last, self._news = event.seconds, False
            echo(f"{event.seconds:6.1f} s  {_status(event, title)}", err=True)


def _status(step: Step, title: str) -> str:
    best = amount(step.best.objective() - step.best.penalty)
    status = f"{title}:  " * bool(title) + f"iteration {step.iteration:,}  best {best}"
    if step.best.penalty:
        return f"{status} (partial)"
    bound = step.best.lower_bound
    return status if bound is None else f"{status}  {proved(step.best.objective(), bound)}"


class Runs:
    """The progress of a sweep. A failed run is told even if it is `quiet`."""

    def __init__(self, total: int, quiet: bool) -> None:
        self._quiet, self._last = quiet, monotonic()
        self._is_live = sys.stderr.isatty() and not quiet
        columns = BarColumn(24), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        self._bar = Progress(
            *columns,
            TextColumn("left"),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            disable=not self._is_live,
            speed_estimate_period=math.inf,
        )
        self._task = self._bar.add_task("", total=total)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            self._bar.stop()

    def skip(self, runs: int) -> None:
        # Setting the count, unlike advancing it, leaves the speed alone.
        self._bar.tasks[0].completed += runs

    def advance(self, run: "Planned", outcome: "Outcome") -> None:
        self._bar.advance(self._task)
        if "error" in outcome:
            _print(self._bar, f"Failed: {outcome['error']} See {run.folder / 'error.txt'}")
        if not self._is_live and monotonic() - self._last >= SECONDS_BETWEEN_NEWS:
            task, self._last = self._bar.tasks[0], monotonic()
            left = "" if task.time_remaining is None else f", about {task.time_remaining:,.0f} s left"
            self.note(f"{task.completed:,.0f} of {task.total:,.0f} runs{left}")

    def note(self, text: str) -> None:
        if not self._quiet:
            _print(self._bar, text)


def _print(bar: Progress, text: str) -> None:
    bar.console.print(harmless(text.replace("\n", " "), err=True), markup=False, highlight=False, emoji=False)
