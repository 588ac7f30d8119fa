"""The run folder of one stage: whether it is finished or edited, and how a new run takes its place.

A run is made in a folder of its own and then renamed, so a stage's folder is always whole. One that is
replaced is moved to `earlier`, and nothing is deleted there.
"""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from alns_crew.engine.adapter import json_object
from alns_crew.engine.config import Config
from alns_crew.engine.instances import instance_text
from alns_crew.engine.problem import Instance, Verdict
from alns_crew.engine.record import INSTANCE, SOLUTION, RunFolder
from alns_crew.engine.registry import find_problem
from alns_crew.files.atomic import encoded, write_atomically, writing
from alns_crew.files.documents import json_text
from alns_crew.files.errors import InputError, bad_input
from alns_crew.files.words import several
from alns_crew.report.run import run_report
from alns_crew.week.configs import deciding_keys

EARLIER, UNFINISHED, STAMP = "earlier", ".unfinished", ".alns-crew-stage.json"
EDITABLE = (SOLUTION, "schedule.csv", "roster.csv", "duties.xlsx", "roster.xlsx")
_STAMPED = ("lower_bound", "is_edited", "general_bound")


class Plan(NamedTuple):
    """A stage's solution, as its checker judged it."""

    solution: Any
    verdict: Verdict
    lower_bound: float | None = None
    is_edited: bool = False
    general_bound: float | None = None  # It holds without pins, and so whatever a planner makes of the plan.


class Stage:
    """`copies` are edited files outside the folder that count as its own."""

    def __init__(
        self, root: Path, name: str, instance: Instance, config: Config, copies: Sequence[Path] = ()
    ) -> None:
        self.name, self.instance, self.config = name, instance, config
        self.path, self._root, self._copies = root / name, root, copies
        self._draft = root / UNFINISHED / name
        self._problem = find_problem(instance.problem)
        self._instance_hash = digest(encoded(instance_text(instance)))
        self._key = digest(encoded(self._instance_hash + json_text(deciding_keys(config))))
        if not self.path.exists() and (self._draft / STAMP).exists():  # killed between two renames
            self._move_in()
        self._stamp = json_object(self.path / STAMP)

    def finished(self) -> Plan | None:
        """The plan in the folder, if it is for this instance and config, and nobody has touched it."""
        if self._stamp.get("key") != self._key or self.edits or not (self.path / SOLUTION).exists():
            return None
        plan = self._judged(self.path / SOLUTION)
        return None if _broken(plan) else plan._replace(**{key: self._stamp[key] for key in _STAMPED})

    def lacks_files(self) -> bool:
        return not all((self.path / name).exists() for name in self._stamp.get("sha256", ()))

    @cached_property
    def edits(self) -> list[Path]:
        """The files with a plan in them that are not as they were written."""
        return [*edited_files(self.path), *self._copies]

    def edited(self) -> tuple[Plan | None, bool]:
        """The planner's own plan, if there is one, and whether it can stay as it is.

        One that breaks a rule is refused, unless that is because an earlier stage has changed.
        """
        files = self.edits or [self.path / SOLUTION] * bool(self._stamp.get("is_edited"))
        if not files:
            return None, False
        if not self._is_current():
            for file in reversed(files):
                with suppress(InputError):
                    plan = self._judged(file)
                    return plan, plan.verdict.feasible
            return None, False
        plans = {file: self._judged(file) for file in files}
        for file, plan in plans.items():
            if broken := _broken(plan):
                raise self._refusal(file, broken)
        plan = self._only(plans)
        bound = self._stamp.get("general_bound") if self._stamp.get("key") == self._key else None
        return plan._replace(lower_bound=bound, general_bound=bound), True

    def unfinished(self) -> Any:
        """The solution that a killed or interrupted run of this stage has saved, or None."""
        with suppress(InputError, OSError):
            if digest((self._draft / INSTANCE).read_bytes()) == self._instance_hash:
                return self._judged(self._draft / SOLUTION).solution
        return None

    def begin(self) -> RunFolder:
        shutil.rmtree(self._draft, ignore_errors=True)
        return RunFolder(self._draft, self.instance, run_report)

    def finish(self, plan: Plan, tell: Callable[[str], None]) -> None:
        """Put the new run in place."""
        stamp = {
            "key": self._key,
            **{key: getattr(plan, key) for key in _STAMPED},
            "sha256": {file.name: digest(file.read_bytes()) for file in sorted(self._draft.iterdir())},
        }
        write_atomically(self._draft / STAMP, json_text(stamp))
        was_edited = bool(self.edits or self._stamp.get("is_edited"))
        for old in filter(Path.exists, (self.path, *self._copies)):
            kept = kept_aside(self._root, old)
            if was_edited:
                tell(f"{old}, as you left it, is kept as {kept}.")
        self._move_in()

    def _move_in(self) -> None:
        with writing(self.path):
            self.path.parent.mkdir(exist_ok=True)
            self._draft.rename(self.path)

    def _is_current(self) -> bool:
        """Whether the folder's plan was made for this instance."""
        return not self.path.exists() or self._stamp.get("key") == self._key or self._has_this_instance()

    def _has_this_instance(self) -> bool:
        """Also if a run from `solve` has written it anew."""
        with suppress(InputError):
            text = instance_text(self._problem.read_instance(self.path / INSTANCE))
            return digest(encoded(text)) == self._instance_hash
        return False

    def require_own_instance(self) -> None:
        """The instance follows from the timetable and the stage before, so an edit to it would be lost."""
        file, known = self.path / INSTANCE, self._stamp.get("sha256", {}).get(INSTANCE)
        if known and file.exists() and digest(file.read_bytes()) != known and not self._has_this_instance():
            mend = "Make the change in the timetable or the config, remove this file, and add --update."
            raise bad_input(file, "", f"it was edited, but plan makes it from the input. {mend}")

    def _judged(self, file: Path) -> Plan:
        solution = self._problem.read_solution(file, self.instance)
        return Plan(solution, self._problem.check(self.instance, solution, self.config), None, True)

    def _only(self, plans: dict[Path, Plan]) -> Plan:
        """Of several changed files, those count that differ from the solution.json of the run."""
        if len(plans) == 1:
            return next(iter(plans.values()))
        own = self.path / SOLUTION
        is_of_a_run = own.exists() and (
            own not in plans or self.path / "run.json" in changed_files(self.path)
        )
        base = self._judged(own) if is_of_a_run else None
        schedules = {self._schedule(plan): file for file, plan in plans.items()}
        if base:
            schedules.pop(self._schedule(base), None)
        if len(files := list(schedules.values())) > 1:
            message = f"it and {files[1]} were both edited, and differ. Move one of the two away."
            raise bad_input(files[0], "", message)
        return plans[files[0]] if files else base or next(iter(plans.values()))

    def _schedule(self, plan: Plan) -> str | bytes:
        views = self._problem.views(self.instance, plan.solution, self.config)
        return next(text for name, text in views if name == "schedule.csv")

    def _refusal(self, file: Path, broken: Sequence[str]) -> InputError:
        instance, config = self.path / INSTANCE, self.path / "run.json"
        return bad_input(
            file,
            "",
            f"this edit breaks {several(len(broken), 'rule')}, such as: {broken[0]}. Mend it and run plan "
            f"again; 'alns-crew check {instance} {file} --config {config}' names all. To drop the edit, "
            "move the file away.",
        )


def changed_files(folder: Path) -> Iterator[Path]:
    """In a folder that `plan` did not write, that is all of them."""
    known = json_object(folder / STAMP).get("sha256", {})
    for name in (*EDITABLE, "run.json"):
        if (file := folder / name).is_file() and digest(file.read_bytes()) != known.get(name):
            yield file


def edited_files(folder: Path) -> list[Path]:
    return [file for file in changed_files(folder) if file.name in EDITABLE]


def kept_aside(root: Path, path: Path) -> Path:
    """Move a file or a folder to `earlier`, under a name that is free there."""
    with writing(root / EARLIER):
        (root / EARLIER).mkdir(exist_ok=True)
        old = "-".join(path.relative_to(root).parts)
        names = (root / EARLIER / f"{number}-{old}" for number in count(1))
        return path.rename(next(name for name in names if not name.exists()))


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def _broken(plan: Plan) -> list[str]:
    return [str(violation) for violation in plan.verdict.violations if not violation.left_out]
