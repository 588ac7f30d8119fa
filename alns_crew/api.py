"""The functions that `alns_crew` exports."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Event as Flag
from typing import Any

from alns_crew.engine.adapter import json_object, remarks_of
from alns_crew.engine.column_names import column_names
from alns_crew.engine.config import Config, Source
from alns_crew.engine.events import Event
from alns_crew.engine.instances import read_instance, with_remarks
from alns_crew.engine.layers import with_flags
from alns_crew.engine.problem import Instance, Verdict, Violation
from alns_crew.engine.record import Result, RunFolder
from alns_crew.engine.registry import find_problem
from alns_crew.files.errors import InputError
from alns_crew.files.reading import own_headers, reading, remark
from alns_crew.files.tods.reading import run_events_in
from alns_crew.report.run import notebook_report, run_report

__all__ = ["Config", "Result", "check", "read_instance", "solve"]


def solve(
    instance: Instance | str | Path,
    config: Source = "default",
    *,
    overrides: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    start: Any = None,
    now: str | float | None = None,
    out: str | Path | None = None,
    listen: Callable[[Event], None] | None = None,
    interrupt: Flag | None = None,
) -> Result:
    """Search for a good solution, and return it once the problem's checker has passed it.

    Parameters
    ----------
    instance
        An instance, or what `read_instance` takes.
    config
        A preset's name, a YAML file, a list of those, or a `Config`.
    overrides
        Config keys to change, such as `{"rules.max_span": 780}`.
    time_limit, iterations
        Seconds and iterations of search. `iterations` alone clears the config's time limit, which makes
        the run reproducible.
    seed, threads
        They replace the config's.
    start
        A `Result`, its `solution` or a solution file to go on from. What is not legal in it is planned anew.
    now
        For dial-a-ride, the time up to which `start` has been driven: `"10:30"`, `"Tue 10:30"` or minutes.
    out
        A new or empty folder for the run's files. Without it nothing is written.
    listen
        Called with each `Step` and `Note` of the run.
    interrupt
        Setting this event, from any thread, ends the search with the best solution so far.
    """
    instance = _instance(instance, config, overrides)
    keys = with_flags(overrides or {}, time_limit, iterations, seed, threads)
    config = Config.load(instance.problem, config, keys)
    if start is None and now is not None:
        raise InputError("--now: it needs the plan that is being driven. Name that with --start.")
    if start is not None:
        with reading() as read:
            earlier, start, lost = _start(instance, start, config)
            instance, start = find_problem(instance.problem).continued(instance, earlier, start, config, now)
            for violation in lost:
                remark(f"The start's {violation.where} is dropped: {violation.message}.")
        instance = with_remarks(instance, read.remarks)
        find_problem(instance.problem).check(instance, start, config)  # It refuses that of another instance.
    folder = None if out is None else RunFolder(Path(out), instance, run_report)

    from alns_crew.engine.run import Run  # It imports alns and Numba, which `check` need not wait for.

    result = Run(instance, config, folder, listen or (lambda event: None)).solve(interrupt, start)
    return replace(result, _as_html=notebook_report)


def check(
    instance: Instance | str | Path,
    solution: Any,
    config: Source = "default",
    *,
    overrides: Mapping[str, Any] | None = None,
) -> Verdict:
    """Judge a `Result`, its `solution` or a solution file by the config's rules.

    The verdict has `feasible`, `objective` and `violations`. What the files hold but was not used is logged.
    """
    instance = _instance(instance, config, overrides)
    problem, config = find_problem(instance.problem), Config.load(instance.problem, config, overrides)
    for text in remarks_of(instance):
        remark(text)
    instance = problem.as_planned(instance, _earlier(instance, solution))
    solution, lost = _solution(instance, solution, config)
    verdict = problem.check(instance, solution, config)
    return replace(verdict, violations=(*lost, *verdict.violations)) if lost else verdict


def _instance(source: Instance | str | Path, config: Source, overrides: Mapping[str, Any] | None) -> Instance:
    if isinstance(source, str | Path):
        return read_instance(source, columns=column_names(config, overrides))
    return source


def _earlier(instance: Instance, source: Any) -> Instance:
    """The instance of the run that a solution comes from, if it is known and its problem can use it."""
    problem, found = find_problem(instance.problem), None
    if not problem.offers("continued"):
        return instance
    if isinstance(source, Result):
        found = source.instance
    elif isinstance(source, str | Path):
        folder = Path(source) if Path(source).is_dir() else Path(source).parent
        if isinstance(name := json_object(folder / "run.json").get("instance"), str):
            with reading(), suppress(InputError):
                found = problem.read_instance(folder / name)
    return found if found is not None and found.problem == instance.problem else instance


def _start(instance: Instance, source: Any, config: Config) -> tuple[Instance, Any, tuple[Violation, ...]]:
    """A solution with the instance that it is read by. An edited one may name what only the new one has."""
    if (earlier := _earlier(instance, source)) is not instance:
        with suppress(InputError):
            return earlier, *_solution(earlier, source, config)
    return instance, *_solution(instance, source, config)


def _solution(instance: Instance, source: Any, config: Config) -> tuple[Any, tuple[Violation, ...]]:
    """The solution, and a violation for each of its columns that does not exist under `config`."""
    problem = find_problem(instance.problem)
    if isinstance(source, str | Path):
        path = Path(source, "solution.json") if Path(source).is_dir() else Path(source)
        if Path(source).is_dir() and not path.exists():
            path = run_events_in(Path(source)) or path
        with own_headers(config.columns):
            solution = problem.read_solution(path, instance)
        return problem.renumbered_solution(instance, solution, config, path)
    solution = source.solution if isinstance(source, Result) else source
    if not isinstance(solution, problem.solution_type):
        mend = "Pass a Result, its solution or a file."
        raise InputError(f"solution: this is no solution for {instance.problem}. {mend}")
    return problem.renumbered_solution(instance, solution, config, None)
