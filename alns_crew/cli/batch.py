"""What `sweep` and `tune` share: their options, and a sweep at work with its progress."""

import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from alns_crew.cli.terminal import echo

if TYPE_CHECKING:
    from alns_crew.experiments.plan import Planned
    from alns_crew.experiments.sweep import Forecast, Sweep

INTERRUPTED = 130


def options(command: Callable[..., None]) -> click.Command:
    decorators: list[Callable[[Any], Any]] = [
        click.argument("file", metavar="SWEEP.yaml", type=click.Path(path_type=Path)),
        click.option(
            "--out", type=click.Path(path_type=Path), metavar="DIR", help="A new folder, or one to go on in."
        ),
        click.option(
            "--jobs", type=click.IntRange(1, 1000), metavar="N", help="Runs at once [as many as fit]."
        ),
        click.option("--cluster", metavar="ADDRESS", help="Run on the workers of this Dask scheduler."),
        click.option("--dry-run", is_flag=True, help="Check everything, and print the runs and the time."),
        click.option("--quiet", is_flag=True, help="Show no progress."),
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return click.command()(command)


def folder_for(file: Path, out: Path | None) -> Path:
    return out or Path("runs", file.stem)


def jobs_for(runs: "Sequence[Planned]", jobs: int | None, cluster: str | None) -> int:
    from alns_crew.experiments.pools import fitting_jobs

    if jobs and cluster is not None:
        raise click.UsageError("With --cluster, its workers decide how many runs go at once. Drop --jobs.")
    return jobs or fitting_jobs(max(run.variant.config.threads for run in runs))


def expected(forecast: "Forecast", jobs: int, cluster: str | None) -> str:
    lanes = 1 if cluster else max(min(jobs, forecast.missing), 1)
    where = "divided among the cluster's workers" if cluster else f"with {jobs} at once"
    if not forecast.unknown:
        return f"Expected time: {_duration(forecast.seconds / lanes)}, {where}."
    known = f"{_duration(forecast.seconds / lanes)}, and " * (forecast.seconds > 0)
    return (
        f"Expected time: {known}{_duration(forecast.unknown / lanes)} for each second that a run without a "
        f"time limit takes, {where}. Once some have finished, their times give a better figure."
    )


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


@contextmanager
def at_work(out: Path, jobs: int, cluster: str | None, quiet: bool, runs: int) -> "Iterator[Sweep]":
    """Ctrl-C and SIGTERM end it in order."""
    from alns_crew.cli.progress import Runs
    from alns_crew.experiments.folder import claimed
    from alns_crew.experiments.pools import opened
    from alns_crew.experiments.sweep import Sweep

    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with opened(jobs, cluster) as pool, claimed(out) as folder, Runs(runs, quiet) as listener:
            yield Sweep(folder, pool, listener)
    except KeyboardInterrupt:
        echo(f"Stopped. The finished runs are in {out}, and the same command goes on.", err=True)
        sys.exit(INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, handler)
