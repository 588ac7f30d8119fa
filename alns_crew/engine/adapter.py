"""The engine's one way to a problem, and to the optional members of its states and instances.

`problem.py` describes the members. Here those that a plug-in leaves out get their defaults, and what it
returns is checked.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from alns_crew.engine.budget import Budget
from alns_crew.engine.interface import (
    checked_master,
    checked_state,
    checked_verdict,
    has,
    name_of,
    require_members,
    wrong_result,
)
from alns_crew.engine.picture import Picture
from alns_crew.engine.problem import Instance, Master, State, Verdict, Violation
from alns_crew.files.atomic import write_new
from alns_crew.files.documents import json_text, read_json
from alns_crew.files.errors import InputError

REQUIRED = (
    "config",
    "read_instance(path)",
    "instance_document(instance)",
    "read_solution(path, instance)",
    "solution_document(instance, solution)",
    "views(instance, solution, config)",
    "check(instance, solution, config)",
    "start(instance, config, budget)",
)
OPTIONAL = (
    "recognises(path)",
    "generate(size, seed, ...)",
    "compile()",
    "compile_for(config)",
    "resumed(start, instance, solution, config)",
    "master(start, config)",
    "picture(instance, solution, config)",
)
COLUMN_ROWS = "column_rows"  # the key of a solution file that says which columns its numbers stand for


class ProblemAdapter:
    """The problem `own` with every member present. `name` is what it is registered as."""

    def __init__(self, own: Any, name: str) -> None:
        self.own = own
        self.name: str = getattr(own, "name", name)
        self.family: str = getattr(own, "family", name)
        self.solution_type: type = getattr(own, "solution_type", object)
        self.feed_options: Sequence[str] = getattr(own, "feed_options", ())
        self.feed_trips: int | None = getattr(own, "feed_trips", None)
        self._is_compiled = False

    def offers(self, member: str) -> bool:
        """Whether the problem has this optional member."""
        return getattr(self.own, name_of(member), None) is not None

    def require_interface(self) -> None:
        """Refuse a faulty member now, where it would otherwise be refused at its first use."""
        require_members(self.own, (*REQUIRED, *filter(self.offers, OPTIONAL)))

    def member(self, name: str) -> Any:
        """The problem's own member, once its signature is checked."""
        require_members(self.own, [one for one in (*REQUIRED, *OPTIONAL) if name_of(one) == name])
        return getattr(self.own, name)

    def recognises(self, path: Path) -> bool:
        return self.offers("recognises") and bool(self.member("recognises")(path))

    def read_instance(self, path: Path) -> Instance:
        return self._instance_from("read_instance", path)

    def generate(self, *arguments: Any, **options: Any) -> Instance:
        return self._instance_from("generate", *arguments, **options)

    def from_feed(self, timetable: Any, config: Any, **options: Any) -> Instance:
        return self._instance_from("from_feed", timetable, config, **options)

    def instance_document(self, instance: Instance) -> dict[str, Any]:
        return self._document_from("instance_document", instance)

    def solution_document(self, instance: Instance, solution: Any) -> dict[str, Any]:
        document = self._document_from("solution_document", instance, solution)
        if (rows := column_rows_of(solution)) is not None:
            document.setdefault(COLUMN_ROWS, rows)
        return document

    def read_solution(self, path: Path, instance: Instance) -> Any:
        """A reader that refuses the key which we have added to its document is given a copy without it."""
        read = self.member("read_solution")
        try:
            return read(path, instance)
        except Exception as error:
            if not self.offers("renumbered_solution") or COLUMN_ROWS not in (document := json_object(path)):
                raise
            del document[COLUMN_ROWS]
            with TemporaryDirectory() as folder:
                write_new(copy := Path(folder, path.name), json_text(document))
                try:
                    return read(copy, instance)
                except InputError as again:
                    raise InputError(str(again).replace(str(copy), str(path))) from error

    def renumbered_solution(
        self, instance: Instance, solution: Any, config: Any, path: Path | None
    ) -> tuple[Any, tuple[Violation, ...]]:
        """An earlier solution as it is written under `config`, and a violation for each part that is lost."""
        if not self.offers("renumbered_solution"):
            return solution, ()
        solution, lost = self.own.renumbered_solution(instance, solution, config, path)
        return solution, lost

    def continued(
        self, instance: Instance, earlier: Instance, solution: Any, config: Any, now: str | float | None
    ) -> tuple[Instance, Any]:
        """The instance and the start of a run that goes on from the `solution` of the `earlier` instance."""
        if self.offers("continued"):
            instance, solution = self.own.continued(instance, earlier, solution, config, now)
        elif now is not None:
            raise InputError(f"--now: {self.name} cannot be planned again during the day. Leave it out.")
        return instance, solution

    def as_planned(self, instance: Instance, earlier: Instance) -> Instance:
        """The instance by which a solution of the `earlier` one is judged, with what its run had to keep."""
        return self.own.as_planned(instance, earlier) if self.offers("as_planned") else instance

    def check(self, instance: Instance, solution: Any, config: Any) -> Verdict:
        return checked_verdict(self.member("check")(instance, solution, config), self.own)

    def views(self, instance: Instance, solution: Any, config: Any) -> Iterator[tuple[str, str | bytes]]:
        views, expected = self.member("views")(instance, solution, config), "pairs of a file's name and text"
        if not isinstance(views, Iterable) or isinstance(views, str | Mapping):
            raise wrong_result(self.own, "views", views, expected)
        for view in views:
            match view:
                case (str() | Path(), str() | bytes()):
                    yield view[0], view[1]
                case _:
                    raise wrong_result(self.own, "views", view, expected)

    def picture(self, instance: Instance, solution: Any, config: Any) -> Picture:
        if not self.offers("picture"):
            return Picture(instance.problem)
        if not isinstance(picture := self.member("picture")(instance, solution, config), Picture):
            raise wrong_result(self.own, "picture", picture, "a Picture")
        return picture

    def roster(self, instance: Instance, solution: Any, config: Any) -> Any:
        """The duties in the terms of the GTFS feed that the instance came from, or None."""
        return self.own.roster(instance, solution, config) if self.offers("roster") else None

    def compile(self, config: Any = None) -> None:
        if self.offers("compile") and not self._is_compiled:
            compile_kernels = self.member("compile")
            compile_kernels()
            # Ours only load kernels, so once is enough. A plug-in's may count on a call before each run.
            self._is_compiled = str(getattr(compile_kernels, "__module__", "")).startswith("alns_crew.")
        if config is not None and self.offers("compile_for"):
            self.member("compile_for")(config)

    def start(self, instance: Instance, config: Any, budget: Budget) -> State:
        return checked_state(self.member("start")(instance, config, budget), self.own, "start")

    def resumed(self, start: State, instance: Instance, solution: Any, config: Any) -> State:
        if not self.offers("resumed"):
            raise InputError(f"--start: {self.name} has no member 'resumed'. Leave it out.")
        return checked_state(self.member("resumed")(start, instance, solution, config), self.own, "resumed")

    def master(self, start: State, config: Any) -> Master | None:
        master = self.member("master")(start, config) if self.offers("master") else None
        return checked_master(master, self.own) if master else None

    def _instance_from(self, member: str, /, *arguments: Any, **options: Any) -> Instance:
        instance: Instance = self.member(member)(*arguments, **options)
        if not isinstance(getattr(instance, "problem", None), str):
            expected = f"an instance whose attribute 'problem' is '{self.name}'"
            raise wrong_result(self.own, member, instance, expected)
        return instance

    def _document_from(self, member: str, *arguments: Any) -> dict[str, Any]:
        if not isinstance(document := self.member(member)(*arguments), Mapping):
            raise wrong_result(self.own, member, document, "a dict for JSON")
        return dict(document)


def json_object(path: Path) -> dict[str, Any]:
    """The object in a JSON file. It is empty if the file is absent or of any other kind."""
    try:
        document = read_json(path)
    except InputError:
        return {}
    return document if isinstance(document, dict) else {}


def column_rows_of(solution: object) -> dict[str, list[int]] | None:
    """For a solution that is made of column numbers, the rows that each number stands for."""
    return getattr(solution, COLUMN_ROWS, None) if isinstance(solution, tuple) else None


def remarks_of(instance: Instance) -> Sequence[str]:
    return getattr(instance, "remarks", ())


def can_hold_remarks(instance: Instance) -> bool:
    return "remarks" in getattr(instance, "__dataclass_fields__", ())


def notes_of(owner: Instance | State) -> Sequence[str]:
    return getattr(owner, "notes", ())


def best_passed(state: State) -> State:
    return getattr(state, "passed", None) or state


def tiebreak_of(state: State) -> float:
    return getattr(state, "tiebreak", 0)


def can_improve(state: State) -> bool | None:
    return getattr(state, "can_improve", None)


def evaluation_of(state: State) -> Callable[[State, float], float] | None:
    """The method `evaluation` of the state's class, unbound."""
    return getattr(type(state), "evaluation", None)


def can_fork(state: State) -> bool:
    """Whether it is a `ForkableState`. One that has only half of that interface is refused."""
    if has(state, "fork"):
        require_members(state, ("fork(budget)", "join(fork, result)"))
    return has(state, "fork")
