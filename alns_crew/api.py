"""The functions that `alns_crew` exports."""

from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Event as Flag
from typing import Any

from alns_crew.engine.config import Config, Source
from alns_crew.engine.events import Event
from alns_crew.engine.layers import bundled
from alns_crew.engine.problem import Instance, Verdict
from alns_crew.engine.record import Result, RunFolder
from alns_crew.engine.registry import find_problem, problem_names
from alns_crew.files.documents import read_json
from alns_crew.files.errors import bad_input, suggest
from alns_crew.files.text import read_text
from alns_crew.report.run import run_report


def read_instance(source: str | Path, problem: str | None = None) -> Instance:
    """Read a file, or `example:NAME`. Unless `problem` is given, it is recognised from the content.

    Raises `InputError`, which names the file, the place and the mend.
    """
    path = _example(str(source)) if str(source).startswith("example:") else Path(source)
    return find_problem(problem or _problem_of(path)).read_instance(path)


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
    out
        A new or empty folder for the run's files. Without it nothing is written.
    listen
        Called with each `Step` and `Note` of the run.
    interrupt
        Setting this event, from any thread, ends the search with the best solution so far.
    """
    instance = read_instance(instance) if isinstance(instance, str | Path) else instance
    given = {"stop.time_limit": time_limit, "stop.iterations": iterations, "seed": seed, "threads": threads}
    keys = dict(overrides or {}) | {key: value for key, value in given.items() if value is not None}
    if iterations is not None:
        keys.setdefault("stop.time_limit", None)
    config = Config.load(instance.problem, config, keys)
    if start is not None:
        start = _solution(instance, start)
        find_problem(instance.problem).check(instance, start, config)  # It refuses what is no solution.
    folder = None if out is None else RunFolder(Path(out), instance, run_report)

    from alns_crew.engine.run import Run  # It imports alns and Numba, which `check` need not wait for.

    return Run(instance, config, folder, listen or (lambda event: None)).solve(interrupt, start)


def check(
    instance: Instance | str | Path,
    solution: Any,
    config: Source = "default",
    *,
    overrides: Mapping[str, Any] | None = None,
) -> Verdict:
    """Judge a `Result`, its `solution` or a solution file by the config's rules.

    The verdict has `feasible`, `objective` and `violations`.
    """
    instance = read_instance(instance) if isinstance(instance, str | Path) else instance
    problem, config = find_problem(instance.problem), Config.load(instance.problem, config, overrides)
    return problem.check(instance, _solution(instance, solution), config)


def _solution(instance: Instance, source: Any) -> Any:
    if isinstance(source, str | Path):
        path = Path(source, "solution.json") if Path(source).is_dir() else Path(source)
        return find_problem(instance.problem).read_solution(path, instance)
    return source.solution if isinstance(source, Result) else source


def _problem_of(path: Path) -> str:
    for name in problem_names():
        if find_problem(name).recognises(path):
            return name
    if read_text(path).lstrip().startswith(("{", "[")):  # A fault that these two find says more.
        read_json(path)
    names = ", ".join(problem_names())
    raise bad_input(path, "", f"its problem is not recognised. Name it with --problem: {names}.")


def _example(source: str) -> Path:
    examples = {
        name: path
        for problem in problem_names()
        for name, path in bundled("instances", problem, ".json").items()
    }
    name = source.removeprefix("example:")
    if name not in examples:
        raise bad_input(source, "", f"there is no such example. {suggest(name, examples)}")
    return examples[name]
